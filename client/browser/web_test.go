package browser

import (
	"strings"
	"testing"
	"time"
)

const prelude = `const log = console.log, start = performance.now();
	const elapsed = () => Math.round(performance.now() - start);`

// The expected lines follow from each API's standard.
func TestWebAPIs(t *testing.T) {
	for name, c := range map[string]struct{ script, want string }{
		"promise jobs run between tasks": {`
			setTimeout(() => log('later'), 5);
			setTimeout(() => { Promise.resolve().then(() => log('job')); log('first'); });
			setTimeout((word) => log(word), 0, 'second');
			clearTimeout(setTimeout(() => log('never')));`,
			"first, job, second, later"},
		"nested timers wait 4 ms": {`
			let n = 0;
			const id = setInterval(() => { if (++n === 8) { clearInterval(id); log(elapsed()); } });`,
			"12"},
		"the clocks agree": {`
			const date = Date.now();
			setTimeout(() => log(new Date() - date, elapsed(), performance.timeOrigin + performance.now() - Date.now()), 1500);`,
			"1500 1500 0"},
		"listeners": {`
			const target = new EventTarget(), removed = () => log('removed'), twice = () => log('twice');
			target.addEventListener('a', () => { log('once'); target.removeEventListener('a', removed); }, {once: true});
			target.addEventListener('a', removed);
			target.addEventListener('a', twice);
			target.addEventListener('a', twice);
			target.dispatchEvent(new Event('a'));
			target.dispatchEvent(new Event('a'));`,
			"once, twice, twice"},
		"URL": {`
			const url = new URL('../c/d.m4s?x=1%202#top', 'https://Host.example:8080/a/b/');
			log(url.href, url.hostname, url.port, url.searchParams.get('x'));
			url.searchParams.set('CMCD', 'br=1,ot="v"');
			log(url.search);
			try { new URL('relative'); } catch (error) { log(error.name); }`,
			"https://host.example:8080/a/c/d.m4s?x=1%202#top host.example 8080 1 2, " +
				"?x=1+2&CMCD=br%3D1%2Cot%3D%22v%22, TypeError"},
		"text": {`
			log(['f', 'fo', 'foobar'].map(btoa).join(' '), atob('Zm9vYg=='));
			const bytes = new TextEncoder().encode('é€');
			log(bytes.join(), new TextDecoder().decode(bytes.subarray(2)));`,
			"Zg== Zm8= Zm9vYmFy foob, 195,169,226,130,172 €"},
		// 500 kB take 1 s, after 100 ms of latency. The first packet is seen within 4 ms.
		"XMLHttpRequest": {`
			const xhr = new XMLHttpRequest(), progress = [];
			let state;
			xhr.onreadystatechange = () => { if (state !== xhr.readyState) log(state = xhr.readyState, elapsed()); };
			xhr.onprogress = (event) => progress.push(event.loaded);
			xhr.onload = () => {
				const [entry] = performance.getEntriesByName(xhr.responseURL);
				log(xhr.response.byteLength, xhr.getResponseHeader('Content-Length'), progress.length, progress[9]);
				log(entry.responseStart - entry.requestStart, entry.duration, entry.encodedBodySize);
			};
			xhr.open('GET', 'v0/3.m4s?query');
			xhr.responseType = 'arraybuffer';
			xhr.send();`,
			"1 0, 2 100, 3 104, 4 1100, 500000 500000 21 227000, 100 1100 500000"},
		"XMLHttpRequest times out": {`
			const xhr = new XMLHttpRequest();
			for (const type of ['load', 'abort', 'timeout', 'loadend']) xhr.addEventListener(type, () => log(type, elapsed()));
			xhr.open('GET', 'v0/3.m4s');
			xhr.timeout = 300;
			xhr.send();`,
			"timeout 300, loadend 300"},
		"fetch streams": {`
			(async () => {
				const response = await fetch('v0/3.m4s'), reader = response.clone().body.getReader();
				log(response.status, elapsed());
				let chunks = 0, bytes = 0;
				for (let read; !(read = await reader.read()).done; chunks++) bytes += read.value.length;
				log(chunks, bytes, (await response.arrayBuffer()).byteLength, elapsed());
			})();`,
			"200 100, 51 500000 500000 1100"},
		"fetch is aborted": {`
			const controller = new AbortController();
			fetch('v0/3.m4s', controller).then((response) => response.text()).catch((error) => log(error.name, elapsed()));
			setTimeout(() => controller.abort(), 400);`,
			"AbortError 400"},
		"a worker gets copies": {`
			const worker = new Worker(URL.createObjectURL(new Blob(['self.onmessage = (e) => postMessage(e.data.n + 1)'])));
			const message = {n: 1};
			worker.onmessage = (event) => log(event.data);
			worker.postMessage(message);
			message.n = 10;`,
			"2"},
		"the media element": {`
			for (const type of ['loadedmetadata', 'loadeddata', 'canplay', 'play', 'playing', 'seeking', 'seeked']) {
				video.addEventListener(type, () => log(type), {once: true});
			}
			setTimeout(() => { 
				video.currentTime += 0.1;
				log(video.readyState, video.buffered.end(0), video.videoHeight);
			}, 3000);`,
			"loadedmetadata, loadeddata, canplay, play, playing, 1 8 36, seeking, seeked"},
		"removing a key frame removes the frames that need it": {`
			const add = MediaSource.prototype.addSourceBuffer;
			MediaSource.prototype.addSourceBuffer = function (type) {
				const buffer = add.call(this, type), ranges = video.buffered;
				const range = (i) => [buffer.buffered.start(i), buffer.buffered.end(i)];
				setTimeout(() => buffer.remove(3, 5), 3600);
				setTimeout(() => log(ranges.length, ...range(0), ...range(1)), 3700);
				return buffer;
			};`,
			"0 0 3 8 12"},
	} {
		t.Run(name, func(t *testing.T) {
			tr := scripted(t, "v0/1 v0/2 v0/3")
			tr.latency, tr.until = 100*time.Millisecond, 4*time.Second
			tr.Setup = mustCompile(t, "setup.js", prelude+c.script)
			tr.mustPlay(t)
			if got := strings.Join(tr.console, ", "); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

// Chromium's timeouts were 0.3 to 0.5 ms late on average, while its intervals kept their pace.
func TestTimeoutsDriftAndIntervalsDoNot(t *testing.T) {
	tr := scripted(t, "v0/1 v0/2 v0/3")
	tr.Lag.Append, tr.until = 32*time.Millisecond, 4*time.Second
	tr.Setup = mustCompile(t, "setup.js", prelude+`
		let timeouts = 0, intervals = 0;
		const chain = () => setTimeout(() => (++timeouts < 20 ? chain() : log('timeouts', elapsed())), 100);
		chain();
		setInterval(() => ++intervals === 20 && log('intervals', elapsed()), 100);`)
	tr.mustPlay(t)
	if got, want := strings.Join(tr.console, ", "), "intervals 2000, timeouts 2010"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
