import { persisted, settings, SettingsBox } from 'settings-box';

@settings({ domain: 'shop' })
export class ShopSettings extends SettingsBox {
  @persisted currency = 'EUR';
  @persisted recentItems: string[] = [];
}

export function view(item: string): void {
  const shop = ShopSettings.shared();
  shop.recentItems = [item, ...shop.recentItems.filter((other) => other !== item)].slice(0, 3);
}
