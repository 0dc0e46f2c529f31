import { isolateSettings, presetSettings } from 'settings-box/testing';
import { ShopSettings, view } from './cart';

// This file gets its own "shop" domain, emptied before each test.
const { store } = isolateSettings();

test('remembers the latest items', () => {
  presetSettings(ShopSettings, { recentItems: ['tea', 'jam', 'oil'] });
  view('rye');
  expect(new ShopSettings().recentItems).toEqual(['rye', 'tea', 'jam']);
});

test('starts from the defaults, and writes once', () => {
  view('tea');
  expect(store.writes).toEqual([{ domain: 'shop', changes: { recentItems: ['tea'] } }]);
});

test('keeps the list when the store fails', () => {
  store.failWrites = true;
  expect(() => view('tea')).toThrow();
  expect(ShopSettings.shared().recentItems).toEqual([]);
});
