import { IsIn, IsInt, Max, Min } from 'class-validator';
import { persisted, settings, SettingsBox, SettingsSection } from 'settings-box';
import { z } from 'zod';

class Pool extends SettingsSection {
  @persisted({ description: 'Connections that stay open.' }) @IsInt() @Min(1) @Max(64) size = 10;
  @persisted({ unit: 's', step: 5 }) idleTimeout = 30;
}

class Tls extends SettingsSection {
  @persisted enabled = false;
  @persisted({ control: 'multiline', visibleWhen: (_, tls: Tls) => tls.enabled }) certificate = '';
}

class Replica extends SettingsSection {
  @persisted host = 'replica.internal';
  @persisted({ title: 'TLS' }) tls = new Tls();
}

class Database extends SettingsSection {
  @persisted host = 'localhost';
  @persisted @IsInt() @Min(1) @Max(65_535) port = 5432;
  @persisted({ secret: true }) password = '';
  @persisted({ description: 'How connections are shared.' }) pool = new Pool();
  @persisted replica = new Replica();
}

export class Upstream {
  @IsIn(['http', 'https']) protocol = 'https';
  host = '';
  port = 443;
  backup = false;
}

class Network extends SettingsSection {
  @persisted useProxy = false;
  @persisted({ enabledWhen: (service: Service) => service.network.useProxy }) proxyHost = '';
  @persisted({ type: () => Number }) ports: number[] = [80, 443];
  @persisted({ type: () => Upstream })
  upstreams = [Object.assign(new Upstream(), { host: 'a.example.com' })];
  @persisted headers: Record<string, string> = { 'X-Frame-Options': 'DENY' };
}

class Logging extends SettingsSection {
  @persisted({ schema: z.enum(['error', 'warn', 'info']) }) level = 'warn';
  @persisted @IsIn(['console', 'file', 'syslog'], { each: true }) outputs = ['console'];
  @persisted({ description: 'Send a daily report by mail.' }) digest = false;
  @persisted footer = 'Sent by the service.\nDo not reply.';
}

/** A service's config: nested sections, and a setting for each of the larger controls. */
@settings({ domain: 'service', envPrefix: 'APP', secretKey: Buffer.alloc(32, 7), env: {} })
export class Service extends SettingsBox {
  @persisted({ description: 'Answer every request with 503.' }) maintenance = false;
  @persisted region = 'us-east';
  @persisted({ title: 'Database', description: 'Where orders are kept.' }) db = new Database();
  @persisted network = new Network();
  @persisted logging = new Logging();
}

const TOPICS =
  `accounts alerts analytics audit backups billing cache calendar captcha cluster comments
  cookies cron exports federation feeds git images imports indexer issues ldap licensing mail markup
  metrics mirrors oauth packages payments previews queues quotas releases repositories runners search
  sessions sms storage tasks telemetry themes tracing uploads webhooks wiki workers`.split(/\s+/);

const limits = () => ({ requestsPerMinute: 600, burst: 20, retries: 3, blockOnExcess: true });
const topic = (name: string) => ({
  enabled: true,
  endpoint: `https://${name}.example.com`,
  timeout: 30,
  batchSize: 100,
  queueName: name,
  verbose: false,
  limits: limits(),
});

const MORE_SECTIONS = {
  ...Object.fromEntries(TOPICS.map((name) => [name, topic(name)])),
  ...Object.fromEntries(
    ['api', 'cors', 'gravatar', 'health', 'robots', 'sitemap'].map((name) => [
      name,
      { enabled: true, path: `/${name}` },
    ]),
  ),
};

const fields = Object.entries(MORE_SECTIONS).map(
  ([name, value]) => `${name} = ${JSON.stringify(value)};`,
);

/** `Service` and 54 more top-level sections, some of them tiny: over 500 settings in all. */
export const LargeApp: typeof Service = new Function(
  'Service',
  `return class LargeApp extends Service { ${fields.join('\n')} }`,
)(Service);
for (const name of Object.keys(MORE_SECTIONS)) {
  persisted({ section: true })(LargeApp.prototype, name);
}
