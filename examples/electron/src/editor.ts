// Runs in the editor's window as a plain script, so it imports types only.
type Notes = import('./preferences').Preferences;
type Bridge = import('settings-box/electron').RendererSettings<Notes>;

const bridge: Bridge = window.settingsBox.connect<Notes>();

const notes = document.querySelector('textarea')!;

function countWords(): void {
  const isOn = bridge.getSnapshot()?.plugins['word-count']?.enabled;
  const count = notes.value.match(/\S+/g)?.length ?? 0;
  document.querySelector('output')!.textContent = isOn ? `Words: ${count}` : '';
}
notes.addEventListener('input', countWords);

// The listener runs when the values first arrive, and after each change.
bridge.subscribe(() => {
  const { author, spellcheck, fontSize, cursorColor } = bridge.getSnapshot()!;
  notes.spellcheck = spellcheck;
  notes.style.fontSize = `${fontSize}px`;
  notes.style.caretColor = cursorColor;
  document.querySelector('#author')!.textContent = author;
  countWords();
});
