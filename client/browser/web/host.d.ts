// What the stand-in can ask of Go. The methods' meanings are with the types of the same names there.

declare namespace host {
  interface Download {
    readonly status: number;
    readonly contentType: string;
    readonly contentRange: string;
    readonly advice: string;
    readonly size: number;
    readonly loaded: number;
    body(): ArrayBuffer;
    abort(): void;
  }

  type DownloadEvent = 'head' | 'data' | 'end' | 'error';

  /** Times are in seconds. Ranges are a start and an end, for each in turn. */
  interface TrackBuffer {
    makeRoom(bytes: number): boolean;
    append(data: Uint8Array, offset: number, start: number, windowStart: number, windowEnd: number): ArrayLike<number>;
    remove(start: number, end: number): void;
    resetParser(): void;
    buffered(): ArrayLike<number>;
  }

  interface Playback {
    readonly readyState: number;
    readonly paused: boolean;
    readonly seeking: boolean;
    readonly ended: boolean;
    readonly rate: number;
    readonly duration: number;
    readonly droppedFrames: number;
    currentTime(): number;
    seek(time: number): void;
    setRate(rate: number): void;
    setAutoplay(autoplay: boolean): void;
    play(): void;
    pause(): void;
    empty(): void;
    addTrack(): TrackBuffer;
    removeTrack(track: TrackBuffer): void;
    setDuration(duration: number): void;
    setEndOfStream(ended: boolean): void;
    buffered(): ArrayLike<number>;
    height(): number;
    frames(): number;
  }

  interface XMLNode {
    readonly name: string;
    readonly namespace: string;
    readonly text: string;
    readonly attributes: ArrayLike<XMLNode>;
    readonly children: ArrayLike<XMLNode>;
  }

  /** The player's own settings, and the player itself, whose types are not ours to declare. */
  type Settings = Record<string, any>;
  type Player = any;

  /** How to start one player. */
  interface Library {
    /** The global that the player's script defines. */
    global: string;
    create(namespace: any, settings: Settings, video: object): Player;
    play(player: Player, video: object, manifest: string): void;
  }

  const width: number;
  const height: number;
  const address: string;
  const timeOrigin: number;
  /** How late a timeout fires, in milliseconds. */
  const timerDelay: number;

  /** These times are in milliseconds. */
  function now(): number;
  function schedule(task: () => void, delay: number): number;
  function cancel(task: number): void;
  function appendDelay(): number;
  function startDelay(): number;
  function workerDelay(): number;
  function download(url: string, range: string, interval: number, listener: (event: DownloadEvent) => void): Download;

  function playback(shown: boolean, listener: (event: string) => void): Playback;
  function compileWorker(source: string): (scope: object, postMessage: Function, addEventListener: Function) => void;
  function fail(thrown: unknown): void;
  function giveUp(reason: string): void;
  function lacks(name: string): void;
  function watch(object: object, name: string): void;
  function log(level: string, line: string): void;
  function resolve(url: string, base: string): [string, string, string, string, string];
  function parseXML(text: string): XMLNode;
  function nesting(json: string): number;
  function decode(bytes: Uint8Array): string;
  function encode(text: string): ArrayBuffer;
}

export = host;
