"""Takes sabre.py, a movie and traces. Plays BOLA on each trace, and prints the
mean seconds that a session took, the same without reading its files, and its
mean stall time. Starting Python is not timed."""
import contextlib
import io
import json
import sys
import time

script, movie, *traces = sys.argv[1:]
code = compile(open(script).read(), script, "exec")
took = reading = stalled = 0


def timed_load(file, load=json.load):
    global reading
    start = time.perf_counter()
    value = load(file)
    reading += time.perf_counter() - start
    return value


json.load = timed_load
for trace in traces:
    sys.argv = [script, "--abr", "bola", "--no-abandon", "--movie", movie, "--network", trace]
    names = {"__name__": "__main__"}
    with contextlib.redirect_stdout(io.StringIO()):
        start = time.perf_counter()
        exec(code, names)
        took += time.perf_counter() - start
    stalled += names["rebuffer_time"] / 1000
print(took / len(traces), (took - reading) / len(traces), stalled / len(traces))
