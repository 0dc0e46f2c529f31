/** The main process's side of the bridge. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { IpcMainInvokeEvent, WebContents, WebFrameMain } from 'electron';
import type { SettingPath, SettingsBox } from '../index';
import { checkOptions, FUNCTION, TEXT } from '../base/option-checks';
import { SettingsError } from '../base/errors';
import { Endpoint, PROPERTIES } from '../remote/endpoint';
import { channelOf, snapshotChannelOf } from './channel';
import { cloneable } from './cloneable';
import { requireMainProcess } from './main-process';
import { SubscribedWindows } from './subscribed-windows';

/** Options of `exposeSettings`. */
export interface ExposeOptions<Box = SettingsBox> {
  /**
   * The settings and sections that windows may read and write. A secret among them can only be
   * written.
   *
   * @example
   * exposeSettings(preferences, { properties: ['theme', 'editor.fontSize'] });
   */
  properties: readonly SettingPath<Box>[];
  /**
   * Which pages are served. Default: files inside the app's own folder. Frames never are.
   *
   * @example
   * exposeSettings(preferences, { properties, allow: (url) => url.origin === 'http://localhost:5173' });
   */
  allow?: (url: URL, sender: WebContents) => boolean;
  /**
   * Tells several exposed boxes apart.
   *
   * @example
   * exposeSettings(editor, { properties, channel: 'editor' }); // in the main process
   * window.settingsBox.connect('editor'); // in a window
   */
  channel?: string;
}

const WHERE = 'exposeSettings()';

const FORBIDDEN = {
  code: 'FORBIDDEN',
  message: `This page may not use the settings. If it is the app's own, pass the allow option to ${WHERE}.`,
};

/**
 * Serves some of a box's settings to the windows that load `settings-box/electron/preload`.
 * Returns the function that stops it.
 *
 * @example
 * exposeSettings(preferences, { properties: ['theme', 'fontSize'] });
 */
export function exposeSettings<Box extends SettingsBox>(
  box: Box,
  options: ExposeOptions<Box>,
): () => void {
  const { app, ipcMain } = requireMainProcess(WHERE);
  const {
    properties,
    allow = (url: URL): boolean => isFileIn(app.getAppPath(), url),
    channel: name,
  } = checkOptions(WHERE, options ?? {}, {
    properties: PROPERTIES,
    allow: FUNCTION,
    channel: TEXT,
  });
  if (!properties) {
    throw new SettingsError(
      'INVALID_OPTION',
      `${WHERE}: list the settings that windows may reach: { properties: ['theme'] }.`,
    );
  }
  const endpoint = new Endpoint(box, 'exposeSettings', properties);
  const channel = channelOf(name);

  const isTrusted = (frame: WebFrameMain | null, sender: WebContents): boolean => {
    const url = topUrlOf(frame);
    return url !== undefined && allow(url, sender) === true;
  };
  const snapshot = (): unknown => cloneable(endpoint.snapshot());
  const changeWindows = new SubscribedWindows(channel, isTrusted, (send) =>
    endpoint.subscribe((change) => send(cloneable(change))),
  );
  const snapshotWindows = new SubscribedWindows(snapshotChannelOf(name), isTrusted, (send) =>
    endpoint.watch(endpoint.version(), () => send(snapshot())),
  );

  function answer({ sender, senderFrame }: IpcMainInvokeEvent, request: unknown): unknown {
    if (!isTrusted(senderFrame, sender)) return { error: FORBIDDEN };
    const { action, isCloned } = Object(request) as Record<string, unknown>;
    switch (action) {
      case 'snapshot':
        return { values: snapshot() };
      case 'subscribe':
        changeWindows.add(sender);
        return {};
      case 'follow':
        snapshotWindows.add(sender);
        // The first snapshot goes on the same channel as the later ones, so that they stay in order.
        snapshotWindows.send(sender, snapshot());
        return {};
      default:
        return endpoint.answer(request, { hasValues: isCloned === true });
    }
  }

  try {
    ipcMain.handle(channel, answer);
  } catch (cause) {
    const message = `${WHERE}: another box is exposed on this channel. Give each its own: { channel: 'editor' }.`;
    throw new SettingsError('INVALID_OPTION', message, { cause });
  }
  let isStopped = false;
  return () => {
    // A second call must do nothing, since another box may have taken the channel by then.
    if (isStopped) return;
    isStopped = true;
    ipcMain.removeHandler(channel);
    changeWindows.clear();
    snapshotWindows.clear();
  };
}

/** Undefined for a frame inside a page, and for one whose page is gone. */
function topUrlOf(frame: WebFrameMain | null): URL | undefined {
  try {
    return frame?.parent === null ? new URL(frame.url) : undefined;
  } catch {
    // After a crash, and for a moment during a navigation, each property of the frame throws.
    return undefined;
  }
}

function isFileIn(folder: string, url: URL): boolean {
  try {
    const relative = path.relative(folder, fileURLToPath(url));
    return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
  } catch {
    return false;
  }
}
