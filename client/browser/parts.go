package browser

import (
	"slices"

	"dashemu/client"
	"dashemu/origin"
	"dashemu/origin/media"
)

// An assembly is a segment that is being fetched in the parts of low-latency HLS.
// The session's record has them as one request, which was idle between them.
type assembly struct {
	client.Attempt
	missing []bool // by part
}

// add records a request for media that has ended.
func (p *Player) add(file media.File, a *client.Attempt) {
	if file.Part == 0 {
		p.record.Add(a)
		return
	}
	video := p.config.Video
	if file.Audio {
		video = video.Audio
	}
	a.Segment.Index, a.Size = file.Index, video.Size(file.Index, file.Level)
	if a.Result == client.Errored {
		p.record.Add(a)
		return
	}
	// A part that was hinted at is asked for before it exists.
	asked := min(max(a.Requested, video.Published(file.Index, video.PartChunks(file.Index, file.Part))), a.Ended)
	i := slices.IndexFunc(p.assemblies, func(other assembly) bool { return other.Segment == a.Segment })
	if i < 0 {
		i = len(p.assemblies)
		p.assemblies = append(p.assemblies, assembly{*a, slices.Repeat([]bool{true}, video.Parts(file.Index))})
		p.assemblies[i].Requested = asked
	} else {
		whole := &p.assemblies[i]
		whole.Idle += max(0, asked-whole.Ended)
		whole.Ended, whole.Buffer, whole.Received = a.Ended, a.Buffer, whole.Received+a.Received
	}
	whole := &p.assemblies[i]
	whole.missing[file.Part-1] = whole.missing[file.Part-1] && a.Result != client.Kept
	p.closeAssemblies(client.Abandoned, func(s origin.Segment) bool { return s.Index < file.Index-3 })
}

// closeAssemblies records the segments that are whole, and with some result those that will get no more.
func (p *Player) closeAssemblies(why client.Result, givenUp func(origin.Segment) bool) {
	p.assemblies = slices.DeleteFunc(p.assemblies, func(a assembly) bool {
		switch {
		case !slices.Contains(a.missing, true):
			a.Result = client.Kept
		case givenUp(a.Segment):
			a.Result = why
		default:
			return false
		}
		p.record.Add(&a.Attempt)
		return true
	})
}
