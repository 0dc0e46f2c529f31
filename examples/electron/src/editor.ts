// Runs in the editor's window as a plain script, so it imports types only.
type Notes = import('./preferences').Preferences;
type Bridge = import('settings-box/electron').RendererSettings<Notes>;

const bridge: Bridge = window.settingsBox.connect<Notes>();

async function applyPreferences(): Promise<void> {
  const { author, spellcheck, fontSize, cursorColor } = await bridge.get();
  const notes = document.querySelector('textarea')!;
  notes.spellcheck = spellcheck;
  notes.style.fontSize = `${fontSize}px`;
  notes.style.caretColor = cursorColor;
  document.querySelector('footer')!.textContent = author;
}

bridge.onChange(() => void applyPreferences());
void applyPreferences();
