// Compares the built package's public types with the reports in test/api. `--update` rewrites them.
import fs from 'node:fs';
import path from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = path.join(import.meta.dirname, '..');
const packageJsonFullPath = path.join(root, 'package.json');
const { exports } = JSON.parse(fs.readFileSync(packageJsonFullPath, 'utf8'));
const quiet = { logLevel: 'none', addToApiReportFile: false };

for (const [subpath, target] of Object.entries(exports)) {
  const file = (target.default ?? target).replace(/\.js$/, '.d.ts');
  if (!file.endsWith('.d.ts')) continue;
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: path.join(root, file),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: 'es2022', module: 'node16', types: ['node'] },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: subpath.slice(2).replace('/', '-') || 'index',
        reportFolder: path.join(root, 'test/api'),
        reportTempFolder: path.join(root, '.tmp/api'),
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: quiet },
        tsdocMessageReporting: { default: quiet },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: process.argv.includes('--update'),
    printApiReportDiff: true,
    messageCallback: (message) => (message.handled = message.logLevel === 'info'),
  });
  if (succeeded) continue;
  console.error(
    `The API of "${subpath}" changed. If that breaks no program: npm run api -- --update`,
  );
  process.exitCode = 1;
}
