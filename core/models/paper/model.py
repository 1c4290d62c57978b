"""The `paper` model, from a folder of installed templates."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sntype.core.models.interface import Hypotheses, ModelInfo
from sntype.core.models.paper.cache import content_hash
from sntype.core.models.paper.fit import PaperFit
from sntype.core.models.paper.grid import REDSHIFT_RANGE, TemplateGrid
from sntype.core.models.paper.manifest import TypeSpec, preset_rates, read_types
from sntype.core.models.paper.space import TypePrior
from sntype.core.models.paper.transient import PaperTransient, draw_transient
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors, require_known

__all__ = ["PaperModel", "load_model"]

_REVISION = 1  # raise it when a change in this package alters an answer
_CITATIONS = (
    "Kuznetsova & Connolly, A Probabilistic Approach to Classifying Supernovae Using Photometric Information",
    "Richardson et al. 2002, AJ 123, 745",
    "Cardelli, Clayton & Mathis 1989, ApJ 345, 245",
    "Dahlen et al. 2004, ApJ 613, 189",
    "Li et al. 2011, MNRAS 412, 1441",
    "Perley et al. 2020, ApJ 904, 35",
)


def load_model(folder: Path) -> "PaperModel":
    """Raises `ModelNotInstalledError` if a template is absent, `InvalidInputError` if one or the manifest is bad."""
    return PaperModel(read_types(Path(folder)), Path(folder) / "grids")


class PaperModel:
    def __init__(self, types: tuple[TypeSpec, ...], cache_folder: Path) -> None:
        self._grid = TemplateGrid([path for spec in types for path in spec.files], cache_folder)
        self._types: dict[str, tuple[TypeSpec, range]] = {}
        start = 0
        for spec in types:
            self._types[spec.name] = (spec, range(start, start + len(spec.files)))
            start += len(spec.files)
        self.info = ModelInfo(
            name="paper",
            version=self._version(),
            description="The paper's Bayes sum over rigid spectral templates.",
            types=tuple(self._types),
            rates=preset_rates(types),
            default_rates="flat",
            redshift_range=REDSHIFT_RANGE,
            wavelength_range=self._grid.wavelength_range,
            citations=(*_CITATIONS, *(spec.citation for spec in types if spec.citation)),
        )
        self._default_priors = self._priors(Priors())

    def fit(self, curve: LightCurve, priors: Priors) -> PaperFit:
        unchanged = not (priors.luminosity_functions or priors.stretch or priors.magnitude_stretch_correlation)
        return PaperFit(self._grid, self._default_priors if unchanged else self._priors(priors), curve, priors)

    def distance(self, curve: LightCurve, priors: Priors) -> Hypotheses:
        return self.fit(curve, priors).distance()

    def draw(
        self, type: str, redshift: float, peak_time: float, priors: Priors, rng: np.random.Generator
    ) -> PaperTransient:
        require_known([type], self._types, "type")
        spec, templates = self._types[type]
        prior = TypePrior.of(spec, priors)
        return draw_transient(
            self._grid, prior, templates, redshift=redshift, peak_time=peak_time, priors=priors, rng=rng
        )

    def _priors(self, priors: Priors) -> dict[str, tuple[TypePrior, range]]:
        self.info.type_weights(priors)
        return {name: (TypePrior.of(spec, priors), templates) for name, (spec, templates) in self._types.items()}

    def _version(self) -> str:
        """Names the packaging of the Ia template, and hashes every template and prior."""
        packaging = "snoopy" if self._types["Ia"][0].files[0].suffix == ".fits" else "v1.2"
        priors = [(replace(spec, files=(), citation=""), templates) for spec, templates in self._types.values()]
        return f"{_REVISION}+ia-{packaging}.{content_hash(self._grid.digest, priors)[:10]}"
