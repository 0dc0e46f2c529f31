/** Sorts settings into a tree of pages and groups. It touches no element. */
import type { RemoteSetting } from '../../remote/protocol';
import type { PageText } from '../texts';

export const FIRST_PAGE: PageText = 'General';
const LAST_PAGE: PageText = 'More';
/** A page with more settings than this gives its groups pages of their own. */
const LONG_PAGE = 30;
/** With more top-level pages than this, the smallest are gathered on the last page. */
const MANY_PAGES = 20;
/** A section of at most this many settings would leave a page nearly empty. */
const FEW_SETTINGS = 3;

/** A page, or a group on its parent's page. */
export class Place {
  readonly settings: RemoteSetting[] = [];
  readonly children = new Map<string, Place>();
  description: string | undefined;
  isPage = false;

  /**
   * @param key Stays the same from one reply to the next.
   * @param origin A section of the class, or the option that named the place.
   */
  constructor(
    readonly key: string,
    readonly title: string,
    readonly origin: 'section' | 'page' | 'group',
    public parent?: Place,
  ) {}

  /** The places that lead here, from a top-level page to this one. */
  get trail(): Place[] {
    return this.parent ? [...this.parent.trail, this] : [];
  }

  /** This place and all below it, in the order in which they are shown. */
  get descendants(): Place[] {
    return [this, ...[...this.children.values()].flatMap((child) => child.descendants)];
  }

  get size(): number {
    return this.descendants.reduce((sum, { settings }) => sum + settings.length, 0);
  }

  /** False once `visibleWhen` has hidden all that it holds. */
  get isVisible(): boolean {
    return this.descendants.some(({ settings }) => settings.some((one) => !one.isConcealed));
  }

  get visiblePages(): Place[] {
    return [...this.children.values()].filter((child) => child.isPage && child.isVisible);
  }

  child(origin: Place['origin'], title: string, id = title): Place {
    const key = JSON.stringify([origin, id]);
    // A section shares its place with what `page` or `group` sends to a place of the same title.
    const isSection = origin === 'section';
    for (const other of this.children.values()) {
      if (other.title === title && (other.origin === 'section') !== isSection) return other;
    }
    if (!this.children.has(key))
      this.children.set(key, new Place(this.key + key, title, origin, this));
    return this.children.get(key)!;
  }
}

/** The root of the tree. Its children are the top-level pages. */
export function arrange(settings: readonly RemoteSetting[]): Place {
  const root = new Place('', '', 'page');
  const first = root.child('page', FIRST_PAGE);
  for (const setting of settings) {
    let place = root;
    for (const section of setting.sections ?? []) {
      place = placeNamedBy(section, place, first).child('section', section.title, section.name);
      place.description = section.description;
    }
    place = placeNamedBy(setting, place, first);
    (place === root ? first : place).settings.push(setting);
  }
  gatherSmallSections(root);
  for (const page of root.children.values()) markPages(page);
  return root;
}

/** Where the options `page` and `group` lead from `around`, the section in which they are written. */
function placeNamedBy(
  { page, group }: Pick<RemoteSetting, 'page' | 'group'>,
  around: Place,
  firstPage: Place,
): Place {
  const place = page === undefined ? around : around.child('page', page);
  return group === undefined ? place : (place.parent ? place : firstPage).child('group', group);
}

function gatherSmallSections(root: Place): void {
  if (root.children.size <= MANY_PAGES) return;
  const small = [...root.children].filter(
    ([, place]) => place.origin === 'section' && place.size <= FEW_SETTINGS,
  );
  if (small.length < 2) return;
  const last = root.child('page', LAST_PAGE);
  for (const [key, place] of small) {
    root.children.delete(key);
    last.children.set(key, place);
    place.parent = last;
  }
}

function markPages(page: Place): void {
  page.isPage = true;
  const isLong = page.size > LONG_PAGE;
  for (const child of page.children.values()) {
    const needsOwnPage = isLong && child.origin === 'section' && child.size > FEW_SETTINGS;
    // Groups do not nest, so whatever has places of its own is a page.
    if (child.origin === 'page' || child.children.size > 0 || needsOwnPage) markPages(child);
  }
}
