import { IsInt, Length, Max, Min } from 'class-validator';
import { persisted, settings, SettingsBox } from 'settings-box';

@settings({ appName: 'greeter', envPrefix: 'GREETER' })
export class GreeterConfig extends SettingsBox {
  @persisted @Length(1, 80) greeting = 'Hello';

  @persisted({ description: 'Answer every request with 503.' })
  maintenance = false;

  @persisted({ group: 'Server', control: 'number', description: 'Takes effect at the next start.' })
  @IsInt()
  @Min(0)
  @Max(65_535)
  port = 3000;

  @persisted({ group: 'Server', control: 'readonly' })
  greetingsServed = 0;
}
