import { IsIn, IsInt, IsOptional, Length, Max, Min, MinLength } from 'class-validator';
import { persisted, settings, SettingsBox, SettingsSection } from 'settings-box';

class Server extends SettingsSection {
  @persisted({ description: 'The address to listen on. Takes effect at the next start.' })
  host = '127.0.0.1';

  @persisted({ control: 'number', description: 'Takes effect at the next start.' })
  @IsInt()
  @Min(0)
  @Max(65_535)
  port = 3000;
}

class Admin extends SettingsSection {
  @persisted @Length(1, 40) user = 'admin';

  @persisted({ secret: true, description: 'Without one, nobody can open /settings.' })
  @IsOptional()
  @MinLength(8)
  password?: string;
}

class Clients extends SettingsSection {
  // It comes from the deployment alone, and is never stored.
  @persisted({
    secret: 'external',
    description: 'If there is one, clients send it as a bearer token.',
  })
  password = '';
}

class Greeting extends SettingsSection {
  @persisted @Length(1, 80) text = 'Hello';
  @persisted({ env: false, control: 'readonly' }) served = 0;
}

@settings({
  appName: 'greeter',
  domain: 'config',
  envPrefix: 'GREETER',
  unknownKeys: 'report',
  expandEnv: true,
})
export class Config extends SettingsBox {
  @persisted({ description: 'Answer every request with 503.' }) maintenance = false;
  @persisted @IsIn(['quiet', 'requests']) log = 'quiet';
  @persisted greeting = new Greeting();
  @persisted server = new Server();
  @persisted admin = new Admin();
  @persisted clients = new Clients();
}
