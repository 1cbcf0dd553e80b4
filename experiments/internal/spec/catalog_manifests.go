package spec

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

func (g *VideoGroup) readManifests(s config.Scope, inputs *Inputs) {
	for _, key := range []string{"bitrates", "vbr"} {
		if s.At(key).Given() {
			s.At(key).Failf("the manifest gives this; remove one of the two")
		}
	}
	if g.Length.kind != "" && s.At("length").OK() {
		s.At("length").Failf("with a manifest it is one duration, for a file that gives none")
	}
	needed := append(config.Keys[manifest.Options](), "manifest")
	if slices.ContainsFunc(needed, func(key string) bool { return !s.At(key).OK() }) {
		return
	}
	options := manifest.Options{
		Segment: g.Segment, Period: g.Period, Bitrate: g.Bitrate, Codec: g.Codec, Live: g.Live,
		MayLackAudio: !s.At("audio").Given(), MayLackInit: !s.At("init").Given(),
	}
	options.Audio = g.Audio.FromManifest || options.MayLackAudio
	options.Init = g.Init.FromManifest || options.MayLackInit
	if g.Length.Given() {
		options.Length = g.Length.Values[0]
	}
	how := fmt.Sprint("video", options.Segment, options.Length, s.At("period").Node, g.Bitrate)
	if g.Codec != "" || options.Audio || options.Init {
		how += fmt.Sprint(" ", g.Codec, options.Audio, options.Init, options.MayLackAudio, options.MayLackInit)
	}
	if g.Live != nil {
		how += fmt.Sprint(" live ", *g.Live)
	}
	if g.fallback != (manifest.Options{}) {
		how += fmt.Sprint(" or ", g.fallback.Segment, g.fallback.Length)
	}
	manifests := inputs.manifests(s.At("manifest"), g.Manifest, how, func(file string) (*manifest.Manifest, error) {
		return readWithTracks(file, options, g.fallback)
	})
	if !s.At("manifest").OK() {
		return
	}
	isLive := slices.ContainsFunc(manifests, func(m *manifest.Manifest) bool { return m.Live })
	if override(&isLive, g.Live); isLive {
		for i, m := range manifests {
			manifests[i] = g.asLive(s, m)
		}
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

// readWithTracks reads a manifest. The tracks that come only by default add no error or warning:
// audio that cannot be read is left out.
func readWithTracks(file string, options, fallback manifest.Options) (*manifest.Manifest, error) {
	m, err := readManifest(file, options, fallback)
	if err != nil && options.Audio && options.MayLackAudio {
		options.Audio = false
		m, err = readManifest(file, options, fallback)
	}
	if err != nil || m.Warnings == nil {
		return m, err
	}
	asked := options
	asked.Audio = options.Audio && !options.MayLackAudio
	asked.Init = options.Init && !options.MayLackInit
	if plain, err := readManifest(file, asked, fallback); err == nil {
		m.Warnings = slices.DeleteFunc(m.Warnings, func(w string) bool { return !slices.Contains(plain.Warnings, w) })
	}
	return m, nil
}

// readManifest takes the fallback's segment and length only where the file cannot do without.
func readManifest(file string, options, fallback manifest.Options) (*manifest.Manifest, error) {
	m, err := manifest.Read(file, options)
	if errors.Is(err, manifest.ErrEndless) {
		fallback.Length = cmp.Or(fallback.Length, usualLength)
	}
	segment, length := cmp.Or(options.Segment, fallback.Segment), cmp.Or(options.Length, fallback.Length)
	tried := [][2]time.Duration{{options.Segment, options.Length}}
	for _, pair := range [][2]time.Duration{{segment, options.Length}, {options.Segment, length}, {segment, length}} {
		if err == nil || slices.Contains(tried, pair) {
			continue
		}
		tried = append(tried, pair)
		retry := options
		retry.Segment, retry.Length = pair[0], pair[1]
		if other, otherErr := manifest.Read(file, retry); otherErr == nil {
			return other, nil
		}
	}
	return m, err
}

// manifests reads the videos that paths name. Each warning is given once, with the first file that has it.
func (in *Inputs) manifests(
	s config.Scope, paths Paths, how string, parse func(file string) (*manifest.Manifest, error),
) []*manifest.Manifest {
	const mostWarnings = 10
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

// codec is a video's at every level, or "" if it is not known.
func (c *Catalog) codec(video *origin.Video, _ int) string {
	if m := c.Source(video.ID); m != nil {
		return m.Codec
	}
	g, _ := locate(c.Groups, video.ID)
	return g.Codec
}

// codecs lists the codecs that the keys and the manifests name, each once.
func (c *Catalog) codecs() (codecs []string) {
	for _, g := range c.Groups {
		codecs = append(codecs, manifest.CodecFamily(g.Codec))
		for _, m := range g.manifests {
			codecs = append(codecs, m.Codec)
		}
	}
	slices.Sort(codecs)
	return slices.DeleteFunc(slices.Compact(codecs), func(codec string) bool { return codec == "" })
}
