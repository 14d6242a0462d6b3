// Plays the cues' tones, so that a wearer need not watch the screen.

const LOUDNESS = 0.2;
const FADE_S = 0.015;

let context = null;

// A browser lets a page make sound only once it has been touched.
for (const gesture of ["click", "keydown"]) {
  addEventListener(gesture, () => (context ??= new AudioContext()).resume(), { capture: true });
}

export function play([hertz, seconds]) {
  if (context?.state !== "running") return;
  const now = context.currentTime;
  const tone = new OscillatorNode(context, { frequency: hertz });
  const volume = new GainNode(context, { gain: 0 });
  volume.gain
    .setValueAtTime(0, now)
    .linearRampToValueAtTime(LOUDNESS, now + FADE_S)
    .setValueAtTime(LOUDNESS, now + seconds - FADE_S)
    .linearRampToValueAtTime(0, now + seconds);
  tone.connect(volume).connect(context.destination);
  tone.start(now);
  tone.stop(now + seconds);
}
