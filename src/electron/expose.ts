/** The main process's side of the bridge. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { IpcMainInvokeEvent, WebContents, WebFrameMain } from 'electron';
import type { SettingPath, SettingsBox } from '../index';
import { checkOptions, FUNCTION, TEXT } from '../options';
import { SettingsError } from '../errors';
import { Endpoint, PROPERTIES } from '../remote/endpoint';
import { channelOf } from './channel';
import { cloneable } from './cloneable';
import { requireMainProcess } from './main-process';

/** Options of `exposeSettings`. */
export interface ExposeOptions<Box = SettingsBox> {
  /** The settings that windows may read and write. A secret among them can only be written. */
  properties: readonly SettingPath<Box>[];
  /** Which pages are served. Default: files inside the app's own folder. Frames never are. */
  allow?: (url: URL, sender: WebContents) => boolean;
  /** Tells several exposed boxes apart. */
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
  /** By window, the function that lets it go. */
  const subscribers = new Map<WebContents, () => void>();

  const isTrusted = (frame: WebFrameMain | null, sender: WebContents): frame is WebFrameMain =>
    frame?.parent === null && URL.canParse(frame.url) && allow(new URL(frame.url), sender) === true;

  const snapshot = (): Record<string, unknown> =>
    Object.fromEntries(
      endpoint.readable.map((state) => [state.setting.name, cloneable(state.copy().value)]),
    );

  function subscribe(sender: WebContents): void {
    if (subscribers.has(sender)) return;
    const unsubscribe = endpoint.subscribe((change) => {
      // The window may have gone to another page since it asked.
      if (sender.isDestroyed() || !isTrusted(sender.mainFrame, sender)) return;
      sender.mainFrame.send(channel, cloneable(change));
    });
    const letGo = (): void => {
      unsubscribe();
      subscribers.delete(sender);
      sender.removeListener('destroyed', letGo);
    };
    sender.once('destroyed', letGo);
    subscribers.set(sender, letGo);
  }

  function answer({ sender, senderFrame }: IpcMainInvokeEvent, request: unknown): unknown {
    if (!isTrusted(senderFrame, sender)) return { error: FORBIDDEN };
    const { action, isCloned } = Object(request) as Record<string, unknown>;
    if (action === 'snapshot') return { values: snapshot() };
    if (action !== 'subscribe') {
      return endpoint.answer(
        request,
        isCloned ? (state, one) => state.encode(one).json : undefined,
      );
    }
    subscribe(sender);
    return {};
  }

  try {
    ipcMain.handle(channel, answer);
  } catch (cause) {
    const message = `${WHERE}: another box is exposed on this channel. Give each its own: { channel: 'editor' }.`;
    throw new SettingsError('INVALID_OPTION', message, { cause });
  }
  return () => {
    ipcMain.removeHandler(channel);
    for (const letGo of subscribers.values()) letGo();
  };
}

function isFileIn(folder: string, url: URL): boolean {
  try {
    const relative = path.relative(folder, fileURLToPath(url));
    return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
  } catch {
    return false;
  }
}
