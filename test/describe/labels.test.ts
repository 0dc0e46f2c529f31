import { inWords } from '../../src/describe/labels';
import { Wording } from '../../src/ui/element/wording';

test.each([
  ['fontSize', 'Font size'],
  ['issuerUrl', 'Issuer URL'],
  ['proxyURL', 'Proxy URL'],
  ['client_id', 'Client ID'],
  ['apiKey', 'API key'],
  ['allowedIps', 'Allowed IPs'],
  ['redirectURIs', 'Redirect URIs'],
  ['oauth', 'OAuth'],
  ['useOAuth2', 'Use OAuth2'],
  ['preferIPv6', 'Prefer IPv6'],
  ['forceHttps', 'Force HTTPS'],
  ['grpcPort', 'gRPC port'],
  ['s3Bucket', 'S3 bucket'],
  ['idleTimeout', 'Idle timeout'],
  ['offsetX', 'Offset X'],
  ['constructor', 'Constructor'],
])('%s is labelled %p', (name, label) => {
  expect(inWords(name)).toBe(label);
});

test('a translation of the label as earlier releases spelt it is still found', () => {
  const wording = new Wording({ 'Client id': 'Kennung', 'Api key': 'alt', 'API key': 'neu' });
  const labels = ['clientId', 'apiKey', 'issuerUrl'].map((name) => wording.app(inWords(name)));
  expect(labels).toEqual(['Kennung', 'neu', 'Issuer URL']);
});
