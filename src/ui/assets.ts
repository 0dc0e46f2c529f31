/** The document around the element, and the two files that it loads. */
import { script } from './element-script';
import type { Content } from './http';
import { directionOf, type Translations } from './texts';

export interface PageWording {
  readonly title: string;
  readonly language?: string;
  readonly translations?: Translations;
}

const PARAMETER = 'settings-box';
const STYLE = ':root{color-scheme:light dark}body{margin:0}settings-page{min-height:100vh}';

/** The document, or the file that `url` asks for. Links keep the query, which `authorize` may need. */
export function assetFor(url: string, wording: () => PageWording): Content {
  const query = new URLSearchParams(/\?(.*)/.exec(url)?.[1]);
  const asked = query.get(PARAMETER);
  if (asked === 'script') return { type: 'text/javascript', body: script };
  if (asked === 'style') return { type: 'text/css', body: STYLE };
  const link = (asset: string): string => {
    query.set(PARAMETER, asset);
    return escape(`?${query}`);
  };
  const { title, language: wanted = 'en', translations = {} } = wording();
  // The language may come from a header of the request.
  const language = directionOf(wanted) ? escape(wanted) : 'en';
  const translated = Object.hasOwn(translations, title) ? translations[title] : undefined;
  return {
    type: 'text/html',
    body: `<!doctype html>
<html lang="${language}" dir="${directionOf(language)}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(translated || title)}</title>
<link rel="stylesheet" href="${link('style')}">
<script defer src="${link('script')}"></script>
<main><settings-page src="" heading="${escape(title)}" lang="${language}"
 translations="${escape(JSON.stringify(translations))}"></settings-page></main>
</html>
`,
  };
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}
