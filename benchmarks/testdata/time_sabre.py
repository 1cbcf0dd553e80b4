"""Takes sabre.py, its flags as one argument, a movie and traces. Plays each trace,
and prints the mean CPU seconds that a session took, the same without reading its
files, and its mean stall time. Starting Python is not timed."""
import contextlib
import io
import json
import sys
import time

script, flags, movie, *traces = sys.argv[1:]
code = compile(open(script).read(), script, "exec")
took = reading = stalled = 0.0


def timed_load(file, load=json.load):
    global reading
    start = time.process_time()
    value = load(file)
    reading += time.process_time() - start
    return value


json.load = timed_load
for trace in traces:
    sys.argv = [script, *flags.split(), "--movie", movie, "--network", trace]
    names = {"__name__": "__main__"}
    with contextlib.redirect_stdout(io.StringIO()):
        start = time.process_time()
        exec(code, names)
        took += time.process_time() - start
    stalled += names["rebuffer_time"] / 1000
print(took / len(traces), (took - reading) / len(traces), stalled / len(traces))
