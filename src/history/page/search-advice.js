// What the search panel says when it has no results, or may be missing some.

import { create } from "./dom.js";

/** @import { Status } from "./api.js" */

/** @param {string} text */
const code = (text) => create("code", "", text);
/** @param {(Node | string)[]} content */
const paragraph = (...content) => create("p", "", ...content);
/** @param {string} text */
const heading = (text) => create("h2", "", text);

/**
 * The steps that are still needed for the screen's text to be searched.
 * @param {Status} status
 */
function setupSteps(status) {
  const steps = [];
  if (!status.titles || !status.text) {
    steps.push(
      paragraph("Add this to ", status.config ? code(status.config) : "the config file", ":"),
      create("pre", "", "[history]\ntitles = true\ntext = true"),
      paragraph("Then run ", code("deskreel ctl reload"), "."),
    );
  }
  if (!status.tesseract) {
    const packages = [code("tesseract-ocr"), " or ", code("tesseract")];
    steps.push(
      paragraph("Reading text needs Tesseract: install the package ", ...packages, "."),
      paragraph("On Windows, install it and add its folder to the ", code("PATH"), "."),
    );
  }
  return steps;
}

/** @param {Status} status */
export function nothingIndexed(status) {
  const switchedOn = status.titles || status.text;
  return [
    heading(switchedOn ? "Nothing to search yet" : "Search is not set up yet"),
    paragraph("deskreel can note window titles and read the screen's text, on this computer."),
    ...setupSteps(status),
    paragraph(code("deskreel index"), " reads the recordings that you already have."),
  ];
}

export function beforeTyping() {
  return [
    heading("Find anything you saw"),
    paragraph("Type words that were on the screen together, or in a window's title."),
    paragraph("Put a phrase in ", code('"double quotes"'), "."),
  ];
}

/**
 * @param {Status} status
 * @param {boolean} filtered
 */
export function noResults(status, filtered) {
  const steps = setupSteps(status);
  return [
    heading("No results"),
    paragraph("All the words must have been on the screen together. Try fewer of them."),
    ...(filtered ? [paragraph("The filters above may hide some results.")] : []),
    ...(steps.length ? [paragraph("Not everything is being indexed."), ...steps] : []),
  ];
}

/** @param {string} message */
export function searchFailed(message) {
  return [heading("The search failed"), paragraph(message)];
}

/** @param {number} count */
export function notReadYet(count) {
  const subject = count === 1 ? "1 recording has" : `${count.toLocaleString()} recordings have`;
  return [`${subject} not been read yet. To catch up, run `, code("deskreel index"), "."];
}
