'use strict';
// Makes the global object a window.

const host = require('./host.js');
const { AbortController, AbortSignal } = require('./abort.js');
const { atob, btoa } = require('./base64.js');
const { Blob } = require('./blob.js');
const { console } = require('./console.js');
const { Crypto } = require('./crypto.js');
const { Document, HTMLUnknownElement } = require('./document.js');
const { DOMException } = require('./dom-exception.js');
const { DOMParser } = require('./dom-parser.js');
const { Element, HTMLElement, getComputedStyle } = require('./element.js');
const { TextDecoder, TextEncoder } = require('./encoding.js');
const { CustomEvent, Event, EventTarget } = require('./events.js');
const { fetch, Request, Response } = require('./fetch.js');
const { Headers } = require('./headers.js');
const { MediaCapabilities } = require('./media-capabilities.js');
const { HTMLMediaElement, HTMLVideoElement } = require('./media-element.js');
const { MediaSource } = require('./media-source.js');
const { Navigator } = require('./navigator.js');
const { Node, Text } = require('./node.js');
const { Performance, performance } = require('./performance.js');
const { ResizeObserver } = require('./resize-observer.js');
const { SourceBuffer } = require('./source-buffer.js');
const { ReadableStream } = require('./streams.js');
const { structuredClone } = require('./structured-clone.js');
const { TextTrack } = require('./text-track.js');
const { TimeRanges } = require('./time-ranges.js');
const timers = require('./timers.js');
const { URLSearchParams } = require('./url-search-params.js');
const { URL } = require('./url.js');
const { Worker } = require('./worker.js');
const { XMLHttpRequest } = require('./xhr.js');

class Screen {
  width = host.width;
  height = host.height;
}

// dash.js 4 sorts the parts of a language tag with it.
class Collator {
  compare = (/** @type {string} */ a, /** @type {string} */ b) => a.localeCompare(b);
}

// The host reports a script's use of what Chromium has on these and the stand-in does not.
const watched = {
  AbortController,
  AbortSignal,
  Blob,
  Crypto,
  Document,
  Event,
  Headers,
  MediaCapabilities,
  MediaSource,
  Navigator,
  Performance,
  ReadableStream,
  Response,
  Screen,
  SourceBuffer,
  TextDecoder,
  TextEncoder,
  TextTrack,
  URL,
  URLSearchParams,
  Worker,
  XMLHttpRequest,
};

const document = new Document();
const events = new EventTarget();

Object.assign(globalThis, watched, timers, {
  CustomEvent,
  DOMException,
  DOMParser,
  Element,
  EventTarget,
  HTMLElement,
  HTMLMediaElement,
  HTMLVideoElement,
  Node,
  NodeFilter: { SHOW_ALL: 0xffffffff },
  // Builds for old browsers keep the real Promise only where this exists.
  PromiseRejectionEvent: class extends Event {},
  Request,
  ResizeObserver,
  SVGElement: class extends Element {},
  Text,
  TimeRanges,
  Intl: { Collator },

  window: globalThis,
  self: globalThis,
  top: globalThis,
  parent: globalThis,
  console,
  crypto: new Crypto(),
  document,
  location: document.location,
  navigator: new Navigator(),
  performance,
  screen: new Screen(),
  devicePixelRatio: 1,
  innerWidth: host.width,
  innerHeight: host.height,
  isSecureContext: true,
  // Scripts that mean a variable of their own, and have none, get these without an error.
  name: '',
  status: '',
  length: 0,
  closed: false,
  opener: null,
  event: undefined,
  origin: document.location.origin,

  addEventListener: events.addEventListener.bind(events),
  removeEventListener: events.removeEventListener.bind(events),
  dispatchEvent: events.dispatchEvent.bind(events),
  atob,
  btoa,
  fetch,
  structuredClone,
  getComputedStyle,
  matchMedia: (/** @type {string} */ media) => Object.assign(new EventTarget(), { media, matches: false }),
});

for (const [name, { prototype }] of Object.entries(watched)) {
  host.watch(prototype, name);
}
host.watch(HTMLMediaElement.prototype, 'HTMLVideoElement');
host.watch(HTMLUnknownElement.prototype, 'Element');
host.watch(globalThis, 'Window');

exports.document = document;
