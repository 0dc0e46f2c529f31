import type { RemoteSetting } from '../../src/remote/protocol';
import { arrange, type Place } from '../../src/ui/element/places';

type Labels = { page?: string; group?: string };

/** `count` settings in the section at a dotted path. `outer` is for the outermost section. */
function within(path: string, count = 1, own: Labels = {}, outer: Labels = {}) {
  const steps = path.split('.').filter(Boolean);
  const sections = steps.map((title, i) => ({
    name: steps.slice(0, i + 1).join('.'),
    title,
    ...(i === 0 && outer),
  }));
  return Array.from({ length: count }, () => ({ sections, ...own }) as unknown as RemoteSetting);
}

/** Pages as "Title:settings", with what they hold in brackets, and groups in lower case. */
function drawn({ children }: Place): string {
  return [...children.values()]
    .filter(({ size }) => size > 0)
    .map((place) => {
      const title = place.isPage ? place.title : place.title.toLowerCase();
      return `${title}:${place.settings.length}${place.children.size ? `[${drawn(place)}]` : ''}`;
    })
    .join(' ');
}

test.each([
  ['any depth', [within('A'), within('A.B'), within('A.C.D.E')], 'A:1[b:1 C:0[D:0[e:1]]]'],
  ['a long page', [within('A.B', 20), within('A.C', 20), within('A.D', 3)], 'A:0[B:20 C:20 d:3]'],
  [
    'options inside a section',
    [within('A', 1, { group: 'G' }), within('A', 1, { page: 'P' })],
    'A:0[g:1 P:1]',
  ],
  [
    'sections on one page',
    [within('A', 1, {}, { page: 'P' }), within('B', 1, {}, { page: 'P' })],
    'P:0[a:1 b:1]',
  ],
  [
    'one title twice',
    [within('General'), within(''), within('A'), within('', 1, { page: 'A' })],
    'General:2 A:2',
  ],
])('lays out %s', (_, settings, expected) => {
  expect(drawn(arrange(settings.flat()))).toBe(expected);
});
