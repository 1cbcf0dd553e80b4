'use strict';
// Players choose their workarounds by the user agent, so it is that of the browser that the stand-in follows.

const { MediaCapabilities } = require('./media-capabilities.js');

class Navigator {
  userAgent = 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/156.0.0.0 Safari/537.36';
  vendor = 'Google Inc.';
  platform = 'Linux x86_64';
  language = 'en-US';
  languages = ['en-US'];
  maxTouchPoints = 0;
  onLine = true;
  mediaCapabilities = new MediaCapabilities();
}

exports.Navigator = Navigator;
