// The clock by which a page keeps its picture in step with its sound.

/**
 * Firefox is never asked for the output's timestamp or latency. With PulseAudio that can deadlock:
 * the tab holds a lock that the sound's callback needs, while it waits for the sound server. Its
 * timestamp adds nothing to `currentTime` anyway.
 */
const IS_FIREFOX = navigator.userAgent.includes("Firefox/");

/**
 * The moment on the context's clock that is leaving the loudspeaker.
 * @param {AudioContext} context
 */
export function heardSeconds(context) {
  if (IS_FIREFOX) return context.currentTime;
  const { contextTime, performanceTime } = context.getOutputTimestamp();
  if (!contextTime || !performanceTime) return context.currentTime;
  return contextTime + (performance.now() - performanceTime) / 1000;
}
