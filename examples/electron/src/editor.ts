// Runs in the editor's window as a plain script, so it imports types only.
type Notes = import('./preferences').Preferences;
type Bridge = import('settings-box/electron').RendererSettings<Notes>;

const bridge: Bridge = window.settingsBox.connect<Notes>();

// The listener runs when the values first arrive, and after each change.
bridge.subscribe(() => {
  const { author, spellcheck, fontSize, cursorColor } = bridge.getSnapshot()!;
  const notes = document.querySelector('textarea')!;
  notes.spellcheck = spellcheck;
  notes.style.fontSize = `${fontSize}px`;
  notes.style.caretColor = cursorColor;
  document.querySelector('footer')!.textContent = author;
});
