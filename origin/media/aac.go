package media

// The sound is AAC-LC (ISO/IEC 14496-3) in one channel.
const (
	audioCodec      = "mp4a.40.2"
	sampleRate      = 48000
	samplesPerFrame = 1024
)

func audioSpecificConfig() []byte {
	var w bitWriter
	w.fixed(5, 2) // audioObjectType: low complexity
	w.fixed(4, 3) // samplingFrequencyIndex: 48 kHz
	w.fixed(4, 1) // channelConfiguration
	w.fixed(3, 0) // frameLengthFlag, dependsOnCoreCoder, extensionFlag
	return w.bytes
}

// silentFrame is a raw_data_block with no scale factor bands, and so no spectrum.
func silentFrame() []byte {
	var w bitWriter
	w.fixed(3, 0)   // id_syn_ele: a single channel
	w.fixed(4, 0)   // element_instance_tag
	w.fixed(8, 100) // global_gain
	w.fixed(4, 0)   // ics_reserved_bit, window_sequence, window_shape
	w.fixed(6, 0)   // max_sfb
	w.fixed(4, 0)   // no prediction, pulses, temporal noise shaping or gain control
	w.fixed(3, 7)   // id_syn_ele: the end
	return w.bytes
}
