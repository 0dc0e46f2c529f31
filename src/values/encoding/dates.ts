const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

/** A time at the end of the text: hours, minutes, seconds, their fraction, am or pm, and the zone. */
const TIME =
  /(?:T|,? +(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(Z|(?:GMT|UTC)?(?:[+-]\d\d(?::?\d\d)?)?)(?: \([^)]*\))?$/i;

/**
 * Reads a date in a spelling that can mean only one day. `Date.parse` is not used: it guesses at
 * 01/02/2030, moves 31 February into March, and finds dates in text such as "room 1".
 * As in JavaScript, a bare day is in UTC and a time without a zone is local.
 */
export function parseDate(text: string): Date | undefined {
  if (text.length > 100) return undefined;
  // Milliseconds since 1970. A smaller number could be seconds, and 203001311200 a day and a time.
  if (/^\d{12,14}$/.test(text) && !/^(19|20)\d\d(0\d|1[0-2])\d{6}(\d\d)?$/.test(text)) {
    return new Date(Number(text));
  }
  const time = TIME.exec(text);
  const [year, month, day] = parseDay(text.slice(0, time?.index)) ?? [];
  if (year === undefined || !isRealDay(year, month!, day!)) return undefined;

  const [, hours = '0', minutes = '00', seconds = '00', fraction = '', amOrPm, zone = 'Z'] =
    time ?? [];
  if (amOrPm && Number(hours) > 12) return undefined;
  const hour = amOrPm ? (Number(hours) % 12) + (/p/i.test(amOrPm) ? 12 : 0) : Number(hours);
  const [, sign, zoneHours, zoneMinutes = '00'] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const offset = sign ? `${sign}${zoneHours}:${zoneMinutes}` : zone && 'Z';
  const isoYear = year >= 0 && year <= 9999 ? pad(year, 4) : (year < 0 ? '-' : '+') + pad(year, 6);
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3);
  const date = new Date(
    `${isoYear}-${pad(month!, 2)}-${pad(day!, 2)}T${pad(hour, 2)}:${minutes}:${seconds}.${milliseconds}${offset}`,
  );
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** The year, month and day. With the year last, a month in digits must not pass for the day. */
function parseDay(text: string): number[] | undefined {
  const yearFirst =
    /^(\d{4}|[+-]\d{6})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return yearFirst.slice(1).map(Number);

  const words = text.replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i, '');
  const [, first, second, year] = /^(\w+)[-/., ]+(\w+)[-/., ]+(\d{4})$/.exec(words) ?? [];
  if (!first || !second) return undefined;
  const dayOf = (word: string): number => Number(/^(\d\d?)(st|nd|rd|th)?$/.exec(word)?.[1]);
  const monthOf = (word: string): number =>
    MONTHS.findIndex((name) => word.length >= 3 && name.startsWith(word.toLowerCase())) + 1;
  if (monthOf(first)) return [Number(year), monthOf(first), dayOf(second)];
  if (monthOf(second)) return [Number(year), monthOf(second), dayOf(first)];
  const [low, high] = [dayOf(first), dayOf(second)].sort((a, b) => a - b) as [number, number];
  return high > 12 || low === high ? [Number(year), low, high] : undefined;
}

function isRealDay(year: number, month: number, day: number): boolean {
  // `Date.UTC` takes a year below 100 for 19xx, so the same year of another 400-year cycle is used.
  const date = new Date(Date.UTC(2000 + (year % 400), month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}

function pad(number: number, width: number): string {
  return String(Math.abs(number)).padStart(width, '0');
}
