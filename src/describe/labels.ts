/** The titles, limits and choices that follow from a setting's name and rules. */
import type { PresentationOptions, SettingChoice, SettingLimits } from '../schema/presentation';
import type { Kind } from '../values/kinds';
import type { Rule } from '../values/adapters/class-validator';

type Value = SettingChoice['value'];

/** None of them is also a word, with or without an "s". */
const ABBREVIATIONS = `2FA ACL AI API AWS CA CDN CIDR CLI CORS CPU CSP CSRF CSS CSV DB DKIM DNS DPI DSN
  FPS FTP GPU gRPC HSTS HTML HTTP HTTPS ID IMAP IP IPv4 IPv6 JPEG JSON JWKS JWT LDAP MFA MQTT OAuth
  OAuth2 OIDC OS OTP PDF PNG RPC SAML SDK SFTP SMS SMTP SQL SSH SSL SSO SVG TCP TLS TOTP TTL UDP UI
  URI URL USB UTC UUID VPN XML YAML`;

const WORD_BREAK = /(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[-_\s]+/;

/** `fontSize` is "Font size", and `issuerUrl` is "Issuer URL". */
export function inWords(name: string): string {
  // These have a change of case inside, at which they would be split.
  const words = name.replace(/OAuth|IPv(?=[46])/g, (word) => capitalized(word.toLowerCase()));
  return words
    .split(WORD_BREAK)
    .filter(Boolean)
    .map((word, index) => {
      const plain = /^[A-Z][^A-Z]+$/.test(word) ? word.toLowerCase() : word;
      return abbreviated(word) ?? (index === 0 ? capitalized(plain) : plain);
    })
    .join(' ');
}

let spellings: ReadonlyMap<string, string> | undefined;

function abbreviated(word: string): string | undefined {
  spellings ??= new Map(
    ABBREVIATIONS.split(/\s+/)
      // HTTPS comes after HTTP, and so wins over its plural.
      .flatMap((one) => (one.endsWith('S') ? [one] : [one, `${one}s`]))
      .map((one) => [one.toLowerCase(), one]),
  );
  return spellings.get(word.toLowerCase());
}

function capitalized(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

export function argumentsOf(rules: readonly Rule[], name: string): readonly unknown[] | undefined {
  const rule = rules.find((one) => one.name === name && !one.each);
  return rule && (rule.constraints ?? []);
}

/** @param fromSchema Counts where the rules say nothing. */
export function limitsOf(rules: readonly Rule[], fromSchema: SettingLimits = {}): SettingLimits {
  const limit = (name: string, index = 0): number | undefined =>
    argumentsOf(rules, name)?.[index] as number | undefined;
  return withoutUndefined({
    min: limit('min') ?? fromSchema.min,
    max: limit('max') ?? fromSchema.max,
    minLength: limit('minLength') ?? limit('isLength') ?? fromSchema.minLength,
    maxLength: limit('maxLength') ?? limit('isLength', 1) ?? fromSchema.maxLength,
    integer: argumentsOf(rules, 'isInt') ? true : fromSchema.integer,
  });
}

/** From the `choices` option, or else `@IsIn`, `@IsEnum` or a schema's enum. */
export function choicesFrom(
  option: PresentationOptions['choices'],
  rules: readonly Rule[],
  fromSchema: readonly Value[] | undefined,
  kind: Kind | undefined,
): SettingChoice[] | undefined {
  const members = argumentsOf(rules, 'isEnum')?.[0] as Record<string, Value> | undefined;
  const given = option ?? argumentsOf(rules, 'isIn')?.[0] ?? (members ? undefined : fromSchema);
  if (Array.isArray(given)) {
    return (given as (SettingChoice | Value)[]).map((one) =>
      typeof one === 'object' && one !== null
        ? one
        : {
            value: one,
            title: /^[a-z][a-zA-Z_-]*$/.test(String(one)) ? inWords(String(one)) : String(one),
          },
    );
  }
  if (given) {
    return Object.entries(given as Record<string, string>).map(([text, title]) => ({
      value: kind === 'number' ? Number(text) : kind === 'boolean' ? text === 'true' : text,
      title,
    }));
  }
  // A numeric enum also maps its values back to their names.
  return (
    members &&
    Object.entries(members)
      .filter(([name]) => Number.isNaN(Number(name)))
      .map(([name, value]) => ({
        value,
        title: Array.isArray(members)
          ? String(value)
          : inWords(/[a-z]/.test(name) ? name : name.toLowerCase()),
      }))
  );
}

export function withoutUndefined<T extends object>(object: T): Partial<T> {
  return Object.fromEntries(
    Object.entries(object).filter(([, value]) => value !== undefined),
  ) as Partial<T>;
}
