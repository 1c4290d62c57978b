"""How often the cheap anomaly flag fires with the default model, for which reasons, and at what cost beside the fit.

python -m benchmarks.screening DATA
"""

import argparse
import time
from collections import Counter
from pathlib import Path

from scripts.paper_page.applications import screened_samples
from scripts.paper_page.bench import Bench
from sntype.core.errors import NoInformationError
from sntype.core.inference.classify import checked_fit, posterior
from sntype.core.inference.screening import anomaly_reasons
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of labelled samples")
    bench, priors = Bench(parser.parse_args().data, Path(), 1.0, 1), Priors()
    model = bench.models["population"]
    weights = model.info.type_weights(priors)
    ratios = []
    for title, bodies in screened_samples(bench):
        found = []
        for curve in (light_curve(body, bench.engine.bands) for body in bodies):
            start = time.process_time()
            try:
                fit = checked_fit(model, curve, priors)
            except NoInformationError:
                continue
            chances = posterior(fit.log_evidence, weights)
            match, middle = fit.best_match(max(chances, key=chances.__getitem__)), time.process_time()
            found.append(anomaly_reasons(curve, fit, match))
            ratios.append((time.process_time() - middle) / (middle - start))
        causes = Counter(reason.partition(":")[0] for reasons in found for reason in reasons)
        print(f"{title:38} {sum(map(bool, found)) / len(found):6.1%} of {len(found):<5}", dict(causes), flush=True)
    print(f"The flag takes {sorted(ratios)[len(ratios) // 2]:.1%} of the time of the fit (median).")


if __name__ == "__main__":
    main()
