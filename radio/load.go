package radio

import "time"

// load records a cell's use over time. Its spans double as the run goes on, so
// that it stays small.
type load struct {
	total   float64 // seconds of the whole cell
	span    time.Duration
	seconds [128]float64
}

func (l *load) reach(t time.Duration) {
	l.span = max(l.span, time.Second)
	for t > l.span*time.Duration(len(l.seconds)) {
		l.span *= 2
		half := len(l.seconds) / 2
		for i := range half {
			l.seconds[i] = l.seconds[2*i] + l.seconds[2*i+1]
		}
		clear(l.seconds[half:])
	}
}

func (l *load) add(from, to time.Duration, share float64) {
	l.reach(to)
	for from < to {
		i := from / l.span
		end := min(to, (i+1)*l.span)
		used := share * float64(end-from) * 1e-9
		l.seconds[i] += used
		l.total += used
		from = end
	}
}

func (l *load) shares(end time.Duration) (shares []float64, span time.Duration) {
	l.reach(end)
	for from := time.Duration(0); from < end; from += l.span {
		shares = append(shares, l.seconds[from/l.span]/min(l.span, end-from).Seconds())
	}
	return shares, l.span
}
