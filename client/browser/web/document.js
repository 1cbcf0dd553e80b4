'use strict';

const host = require('./host.js');
const { Element } = require('./element.js');
const { HTMLVideoElement } = require('./media-element.js');
const { URL } = require('./url.js');

// The class of the elements that have none of their own.
class HTMLUnknownElement extends Element {}

class Document extends Element {
  readyState = 'complete';
  visibilityState = 'visible';
  hidden = false;
  fullscreenElement = null;
  pictureInPictureElement = null;
  currentScript = null;
  location = new URL(host.address);
  documentElement = this.appendChild(this.createElement('html'));
  head = this.documentElement.appendChild(this.createElement('head'));
  body = this.documentElement.appendChild(this.createElement('body'));

  constructor() {
    super('#document');
  }

  /** @param {string} name */
  createElement(name) {
    return name.toLowerCase() === 'video' ? new HTMLVideoElement() : new HTMLUnknownElement(name);
  }

  /** @param {string} id */
  getElementById(id) {
    return this.body.childNodes.find((element) => element.id === id) ?? null;
  }
}

exports.Document = Document;
exports.HTMLUnknownElement = HTMLUnknownElement;
