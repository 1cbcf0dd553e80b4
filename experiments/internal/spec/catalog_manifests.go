package spec

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"dashemu/experiments/internal/bind"
	"dashemu/origin/manifest"
)

func (g *VideoGroup) readManifests(s bind.Scope, inputs *Inputs) {
	for _, key := range []string{"bitrates", "vbr"} {
		if s.At(key).Given() {
			s.At(key).Failf("the manifest gives this; remove one of the two")
		}
	}
	if g.Length.kind != "" && s.At("length").OK() {
		s.At("length").Failf("with a manifest it is one duration, for a file that gives none")
	}
	needed := append(bind.Keys[manifest.Options](), "manifest")
	if slices.ContainsFunc(needed, func(key string) bool { return !s.At(key).OK() }) {
		return
	}
	options := manifest.Options{
		Segment: g.Segment, Period: g.Period, Bitrate: g.Bitrate, Codec: g.Codec,
		Audio: g.Audio.FromManifest, Init: g.Init.FromManifest,
	}
	if g.Length.Given() {
		options.Length = g.Length.Values[0]
	}
	how := fmt.Sprint("video", options.Segment, options.Length, s.At("period").Node, g.Bitrate)
	if g.Codec != "" || options.Audio || options.Init {
		how += fmt.Sprint(" ", g.Codec, options.Audio, options.Init)
	}
	manifests := inputs.manifests(s.At("manifest"), g.Manifest, how, options)
	if !s.At("manifest").OK() {
		return
	}
	g.manifests = manifests
	for _, m := range manifests {
		g.ladders = append(g.ladders, m.Video.Levels)
	}
	if g.Videos > 1 && g.Videos < len(manifests) {
		s.At("videos").Warnf("%d is ignored, since there is a video for each of %d manifests", g.Videos, len(manifests))
	}
	g.Videos = max(g.Videos, len(manifests))
	includesAudio := func(m *manifest.Manifest) bool { return m.SizesIncludeAudio }
	if g.Audio.Bitrate > 0 && slices.ContainsFunc(manifests, includesAudio) {
		s.At("audio").Warnf("the manifest's sizes include its audio already, so audio is fetched twice")
	}
}

// manifests reads the videos that paths name. Each warning is given once, with the first file that has it.
func (in *Inputs) manifests(s bind.Scope, paths Paths, how string, options manifest.Options) []*manifest.Manifest {
	const mostWarnings = 10
	parse := func(file string) (*manifest.Manifest, error) { return manifest.Read(file, options) }
	var all []*manifest.Manifest
	var warnings []string
	filesWith := map[string][]string{}
	for _, p := range paths {
		for _, file := range in.manifestFiles(p) {
			m, ok := read(in, p, how, file, parse)
			if !ok {
				break
			}
			all = append(all, m)
			for _, warning := range m.Warnings {
				if filesWith[warning] == nil {
					warnings = append(warnings, warning)
				}
				filesWith[warning] = append(filesWith[warning], Relative(in.Dir, file))
			}
		}
	}
	for i, warning := range warnings {
		switch files := filesWith[warning]; {
		case len(all) == 1:
			s.Warnf("%s", warning)
		case i == mostWarnings:
			s.Warnf("there are %d more warnings; emu inspect shows each file's", len(warnings)-i)
			return all
		case len(files) == 1:
			s.Warnf("%s: %s", files[0], warning)
		default:
			s.Warnf("%s and %d more: %s", files[0], len(files)-1, warning)
		}
	}
	return all
}

// manifestFiles lists a path's manifests. A folder of Pensieve's files is one, and so are those files.
func (in *Inputs) manifestFiles(p Path) []string {
	if !p.scope.Given() {
		return nil
	}
	file := Locate(in.Dir, in.written(p))
	if info, err := os.Stat(file); err == nil && info.IsDir() {
		return []string{file}
	}
	return slices.CompactFunc(in.expand(p), func(a, b string) bool {
		return filepath.Dir(a) == filepath.Dir(b) && isPensieveFile(a) && isPensieveFile(b)
	})
}

func isPensieveFile(file string) bool {
	matches, _ := filepath.Match("video_size_[0-9]*", filepath.Base(file))
	return matches
}

// codecs lists the codecs that the manifests name, each once.
func (c *Catalog) codecs() []string {
	var codecs []string
	for _, g := range c.Groups {
		for _, m := range g.manifests {
			if m.Codec != "" && !slices.Contains(codecs, m.Codec) {
				codecs = append(codecs, m.Codec)
			}
		}
	}
	return codecs
}
