/** The document around the element, and the two files that it loads. */
import { script } from './element-script';
import type { Content } from './http';

const PARAMETER = 'settings-box';
const STYLE = ':root{color-scheme:light dark}body{margin:0}settings-page{min-height:100vh}';

/** The links keep the page's own query, which `authorize` may need. */
export function assetFor(url: string, title: string): Content {
  const query = new URLSearchParams(/\?(.*)/.exec(url)?.[1]);
  const asked = query.get(PARAMETER);
  if (asked === 'script') return { type: 'text/javascript', body: script };
  if (asked === 'style') return { type: 'text/css', body: STYLE };
  const link = (asset: string): string => {
    query.set(PARAMETER, asset);
    return escape(`?${query}`);
  };
  return {
    type: 'text/html',
    body: `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(title)}</title>
<link rel="stylesheet" href="${link('style')}">
<script defer src="${link('script')}"></script>
<main><settings-page src="" heading="${escape(title)}"></settings-page></main>
</html>
`,
  };
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}
