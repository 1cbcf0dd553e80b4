package browser

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/dop251/goja"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/origin"
	"dashemu/origin/media"
)

const (
	pageHost    = "video.example"
	pageAddress = "https://" + pageHost + "/"
	// seekReaction is how soon after a seek a player drops the requests that it no longer needs.
	seekReaction = 500 * time.Millisecond
)

// A download is one request of a page, on its way through the transport. Scripts see the exported members.
type download struct {
	Status       int
	ContentType  string
	ContentRange string // that header, if the answer is a byte range
	Advice       string // the header CMSD-Dynamic, if there is one
	Size         int    // bytes
	Loaded       int    // bytes that the script has been told of

	player    *Player
	file      media.File
	interval  time.Duration      // between reports of progress
	listener  func(event string) // nil at the end, so that a transport that keeps the handler does not keep the body
	call      origin.Call        // nil unless the request is open
	next      *task
	requested time.Duration
	firstByte time.Duration
}

// download answers from the presentation, and from nowhere else.
func (p *Player) download(address, byteRange string, interval time.Duration, tell func(event string)) *download {
	d := &download{player: p, interval: interval, Status: 200}
	d.listener = tell
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" || u.Host != pageHost {
		address, _, _ = strings.Cut(address, "?")
		p.note("asked for %.100s, which failed, since only the video can be reached", address)
		d.next = p.loop.after(time.Millisecond, func() { d.tell("error") })
		return d
	}
	file, found := p.presentation.Open(strings.TrimPrefix(u.Path, "/"), byteRange)
	if !found {
		p.note("asked for %.100s, which is not one of the video's files", u.Path)
		d.Status = 404
		file = media.File{ContentType: "text/plain", Head: []byte("not found"), Size: len("not found")}
	} else {
		file = p.visit.Take(file, u.Query(), "", p.clock.Now())
	}
	if d.ContentRange = file.ContentRange(); d.ContentRange != "" {
		d.Status = 206
	}
	d.file = file
	d.ContentType = file.ContentType
	d.Size = file.Size
	d.next = p.loop.after(p.device.requestDelay(), d.send)
	return d
}

func (d *download) tell(event string) {
	if d.listener != nil {
		d.listener(event)
	}
}

func (d *download) send() {
	p := d.player
	request := d.file.Request()
	if d.file.InCatalog && p.config.Reports {
		request.Throughput = (&abr.State{History: p.record.Downloads}).Throughput()
		request.Buffer, request.HasBuffer = p.playback.buffer(), true
	}
	d.requested = p.clock.Now()
	p.record.Opened(d.requested)
	p.downloads = append(p.downloads, d)
	d.call = p.transport.Send(request, (*responseHandler)(d))
}

// A responseHandler is a download as the transport sees it. Its methods are thus out of the scripts' reach.
type responseHandler download

func (h *responseHandler) Began(call origin.Call) {
	d := (*download)(h)
	d.Advice = media.CMSD(call.Head(), d.player.config.Video)
	if status := call.Head().Status; status != 0 {
		d.Status, d.ContentType, d.Size = status, "text/plain", 0
	} else if d.file.Refresh != nil {
		d.file = d.file.WrittenAt(call.Head().Written)
		d.Size = d.file.Size
	}
	d.firstByte = d.player.clock.Now()
	d.player.loop.after(0, func() { d.tell("head") })
	d.pollLater()
}

func (h *responseHandler) Done(_ origin.Call, response origin.Response) {
	d := (*download)(h)
	if response.Status == 0 {
		d.close(client.Kept, response, response.Size)
	} else {
		d.close(client.Errored, response, 0)
		d.file = media.File{}
	}
	d.player.loop.after(0, func() {
		d.Loaded = d.Size
		d.tell("data")
		d.tell("end")
		d.listener = nil
	})
}

// pollLater plans the next look at what has come. A browser reports the first packet at once, and the rest at intervals.
func (d *download) pollLater() {
	wait := d.interval + d.player.device.timerDelay()
	if d.Loaded == 0 || d.file.IsChunked() {
		wait = media.ChunkInterval
	}
	d.next = d.player.loop.after(wait, d.poll)
}

func (d *download) poll() {
	loaded, least := int(d.call.Received().Bytes()), media.Packet
	if d.file.IsChunked() {
		loaded, least = d.file.Readable(d.call.Received()), 1
	}
	grown := loaded >= d.Loaded+least && loaded < d.Size
	if grown {
		d.Loaded = loaded
	}
	if d.pollLater(); grown { // in this order, since the listener may abort
		d.tell("data")
	}
}

// Body returns the whole answer, even before it has arrived.
func (d *download) Body() goja.ArrayBuffer { return d.player.page.vm.NewArrayBuffer(d.file.Bytes()) }

// Abort drops the request. Its listener hears no more.
func (d *download) Abort() {
	d.listener = nil
	d.next.cancel()
	if p := d.player; d.call != nil && d.requested < p.soughtAt && p.clock.Now() < p.soughtAt+seekReaction {
		d.cancel(client.Cancelled)
	} else if d.call != nil {
		d.cancel(client.Abandoned)
	}
}

func (d *download) cancel(why client.Result) {
	response := origin.Response{Segment: d.file.Segment, Size: d.file.CatalogSize, FirstByte: d.firstByte}
	received := d.call.Cancel()
	if d.Size == 0 { // an error has no media
		received = 0
	}
	d.close(why, response, received)
}

func (d *download) close(result client.Result, response origin.Response, received origin.Size) {
	p := d.player
	d.call = nil
	d.next.cancel()
	p.downloads = slices.DeleteFunc(p.downloads, func(other *download) bool { return other == d })
	p.record.Closed(p.clock.Now())
	if result == client.Kept && d.file.InCatalog && d.file.Kind == media.Media && !d.file.Audio {
		p.gaveUp.cancel() // it has recovered
	}
	if d.file.InCatalog {
		p.add(d.file, &client.Attempt{
			Response:  response,
			Track:     trackOf(d.file),
			Result:    result,
			Requested: d.requested,
			Ended:     p.clock.Now(),
			Received:  received,
			Buffer:    p.playback.buffer(),
		})
	} else if result == client.Errored {
		p.record.Errors++
	}
}

func trackOf(f media.File) client.Track {
	switch {
	case f.Kind == media.Init && f.Audio:
		return client.AudioInit
	case f.Kind == media.Init:
		return client.VideoInit
	case f.Audio:
		return client.AudioTrack
	}
	return client.VideoTrack
}
