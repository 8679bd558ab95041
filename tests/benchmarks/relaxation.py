"""A benchmark, not a test: the time and memory of elastic plates, beside the rigid recipe in the same run."""

import resource
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

import potnet
from potnet import PotentialClassifier, selection


def fitted(relax, per_class):
    train = potnet.load_mnist("train")
    picks = selection.random_picks(train.labels, per_class, seed=0)
    return PotentialClassifier(relax=relax).fit(train.images[picks], train.labels[picks])


def peak_megabytes(relax, per_class, inputs):
    fitted(relax, per_class).predict(potnet.load_mnist("test").images[:inputs])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


if __name__ == "__main__":
    for per_class, inputs in ((7, 2000), (7, 10_000), (600, 2000)):
        peaks = []
        for relax in (False, True):
            with ProcessPoolExecutor(1) as fresh:
                peaks.append(fresh.submit(peak_megabytes, relax, per_class, inputs).result())
        print(f"{10 * per_class} references, {inputs} inputs: {peaks[1]:.0f} MB, {peaks[1] / peaks[0]:.2f} times rigid")

    images, models = potnet.load_mnist("test").images, {relax: fitted(relax, 7) for relax in (False, True)}
    seconds = {False: [], True: []}
    for _ in range(3):
        for relax, model in models.items():
            model.predict(images[:100])
            start = time.perf_counter()
            model.predict(images)
            seconds[relax].append(time.perf_counter() - start)
    rigid, elastic = map(statistics.median, seconds.values())
    print(f"70 references, 10,000 inputs: {elastic:.1f} s, {elastic / rigid:.1f} times rigid")
