package external

import "fmt"

// Trained networks depend on the order and the units of the features, so these never change.
var scalarFeatures = [...]string{"buffer_s", "last_bitrate_mbps", "share_left", "last_stall_s", "snr_db", "hit"}

// largestFeature bounds every feature, as a learner's space of observations needs.
const largestFeature = 1e9

// FeatureCount is the number of features with so many past downloads and levels.
func FeatureCount(history, levels int) int { return len(scalarFeatures) + 2*history + levels }

// FeatureNames names the features in order.
func FeatureNames(history, levels int) []string {
	names := append([]string{}, scalarFeatures[:]...)
	for _, name := range []string{"throughput_mbps", "elapsed_s"} {
		for age := range history {
			names = append(names, fmt.Sprintf("%s_%d", name, age))
		}
	}
	for level := range levels {
		names = append(names, fmt.Sprint("size_mbit_", level))
	}
	return names
}

// Features writes the decision as FeatureCount numbers. The latest download comes
// first, and what does not exist is 0.
func (o *Observer) Features(out []float32, history int) {
	s, video := o.state, o.session.Video
	clear(out)
	set := func(i int, value float64) { out[i] = float32(min(value, largestFeature)) }
	set(0, s.Buffer.Seconds())
	if last := len(s.Segments) - 1; last >= 0 {
		set(1, video.Bitrate(s.Segments[last].Level).Mbps())
	}
	set(2, 1-float64(s.Index)/float64(video.Segments()))
	set(3, o.lastStall.Seconds())
	set(4, o.snr)
	if hit, _ := o.hit(); hit {
		set(5, 1)
	}
	first := len(scalarFeatures)
	for age := range min(history, len(s.History)) {
		download := &s.History[len(s.History)-1-age]
		set(first+age, download.Throughput().Mbps())
		set(first+history+age, download.Elapsed().Seconds())
	}
	if s.Index == video.Segments() {
		return
	}
	for level := range video.Levels {
		set(first+2*history+level, float64(video.Size(s.Index, level))/1e6)
	}
}
