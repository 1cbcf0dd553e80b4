package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"dashemu/client/external"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/serve"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// ServeOptions change how an experiment is served.
type ServeOptions struct {
	// Listen is the address, as host:port. It is 127.0.0.1:8080 if empty, and port 0 picks a free one.
	Listen string
	// Variant names the variant to serve; the first, if empty. Of a sweep, the first point is served.
	Variant string
	// Run is the run whose traces and random draws are used, and Video the video that is served. Both count from 0.
	Run, Video int
	// Alone leaves out the simulated clients. The first session then takes the first one's place, and so on.
	Alone bool
	// Modules is the node_modules folder with the page's players; if empty, the one beside or above the experiment.
	Modules string
	// Log is a CSV file to write a row to for each request. If empty, Note gets a line instead.
	Log string
	// AllowExec lets the experiment run the commands that it names.
	AllowExec bool
	// Listening, if set, is told the base URL, which ends in a slash, once requests can be made.
	Listening func(url string)
	// Note, if set, gets warnings and other lines for the user. Calls never overlap.
	Note func(string)
}

func (o *ServeOptions) note(line string) {
	if o.Note != nil {
		o.Note(text.OneLine(line))
	}
}

func (o *ServeOptions) notef(format string, args ...any) { o.note(fmt.Sprintf(format, args...)) }

// Serve is an HTTP server for one of the experiment's videos, whose responses arrive in real time as they would
// through the experiment's network. It runs until the context ends, which is no error. If it fails after it has
// begun, it returns both the sessions so far and the error.
func (e *Experiment) Serve(ctx context.Context, options ServeOptions) (*result.Served, error) {
	ctx, stop := external.WithPool(ctx)
	defer stop()
	config, err := e.serveConfig(ctx, &options)
	if err != nil {
		return nil, err
	}
	listener, err := serve.Listen(cmp.Or(options.Listen, "127.0.0.1:8080"))
	if err != nil {
		return nil, &InputError{err}
	}
	log, err := serve.NewLog(options.Log, options.note)
	if err != nil {
		_ = listener.Close()
		return nil, &InputError{err}
	}
	config.Log = log.Add
	if options.Listening != nil {
		options.Listening(serve.BaseURL(listener))
	}
	if address, ok := listener.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() {
		options.notef("warning: anyone who can reach port %d of this host can fetch the video", address.Port)
	}
	sessions, err := serve.Serve(ctx, listener, config)
	return &result.Served{Sessions: sessions}, errors.Join(err, log.Close())
}

// serveConfig checks the options, and builds the world.
func (e *Experiment) serveConfig(ctx context.Context, options *ServeOptions) (serve.Config, error) {
	if err := e.checkOptions(RunOptions{AllowExec: options.AllowExec || options.Alone}); err != nil {
		return serve.Config{}, err
	}
	point, err := e.servedPoint(options)
	if err != nil {
		return serve.Config{}, err
	}
	config := serve.Config{Title: e.loaded.Name, Listen: options.Listen}
	config.Warn = func(warning string) { options.note("warning: " + warning) }
	for _, warning := range e.Warnings() {
		config.Warn(warning)
	}
	s := point.World
	config.Video = s.Catalog.Built.Video(options.Video)
	config.Media = serve.Present(config.Video, s.Catalog.Source(options.Video), options.note)
	if live := config.Video.Live; live != nil {
		config.Latency = live.Target
		if own := &s.Clients.Groups[0].TargetLatency; own.Given() {
			config.Latency = own.Values[0]
		}
	}
	config.Players = serve.Players(s, e.loaded.Inputs.Dir, options.Modules)
	if options.Alone {
		s = withoutClients(s)
	} else {
		others := text.Count(s.Clients.Total, "simulated client")
		options.notef("The world also has %s, which --alone leaves out.", others)
	}
	config.World, err = world.Build(ctx, s, world.Options{Seed: e.loaded.Seed, Run: options.Run, Endless: true})
	return config, err
}

func (e *Experiment) servedPoint(options *ServeOptions) (*load.Point, error) {
	points := e.loaded.Points
	variant := cmp.Or(options.Variant, points[0].Variant)
	i := slices.IndexFunc(points, func(p load.Point) bool { return p.Variant == variant })
	if i < 0 {
		return nil, inputErrorf("unknown variant %q; %s", variant, text.Suggest(variant, e.loaded.Variants))
	}
	point := &points[i]
	if point.World.Requests != nil {
		return nil, inputErrorf("the experiment replays a request log, and so has no video to serve")
	}
	switch videos := point.World.Catalog.Built.Titles(); {
	case options.Run < 0:
		return nil, inputErrorf("there is no run %d; runs count from 0", options.Run)
	case options.Video < 0 || options.Video >= videos:
		return nil, inputErrorf("there is no video %d; the catalogue has %d, counted from 0", options.Video, videos)
	case point.World.Edge.Serve == "cached":
		return nil, inputErrorf(`edge.serve = "cached" cannot be served: a player must get the level that it asks for`)
	}
	if len(points) > 1 {
		options.notef("Serving %s, one of %d points. --variant and --set choose another.",
			e.loaded.Label(point), len(points))
	}
	return point, nil
}

// withoutClients returns a world whose groups are described as before, but have no members.
func withoutClients(s *spec.World) *spec.World {
	empty := *s
	empty.Clients.Groups = slices.Clone(s.Clients.Groups)
	for i := range empty.Clients.Groups {
		empty.Clients.Groups[i].Count = 0
	}
	return &empty
}

// Served writes the sessions of Serve.
func (w Writer) Served(served *result.Served) error {
	return w.write(served, func(p *output.Page) { p.Served(served) })
}
