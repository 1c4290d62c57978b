"""All that has been heard of one object. The points that result do not depend on the order of its alerts."""

import hashlib
from dataclasses import dataclass, field, replace

import orjson

from sntype.core.notices import Notice
from sntype.core.photometry.duplicates import one_per_epoch
from sntype.core.photometry.points import Points
from sntype.core.request.context import Context
from sntype.core.request.facts import Facts, redshift_width
from sntype.core.request.submission import Submission

__all__ = ["Candidate", "content_mark", "mark_of"]

_SAME_PLACE_ARCSEC = 2.0
_PHOTOMETRIC = 0.01  # a redshift less sure than this does not replace a surer one
_MARK_BYTES = 8
_MARKS_KEPT = 128


@dataclass(frozen=True)
class Candidate:
    """``seen`` holds the marks of the latest submissions, by which each is known when it comes again."""

    points: Points = field(default_factory=Points.of)
    facts: Facts = field(default_factory=Facts)
    seen: bytes = b""

    def has_seen(self, mark: bytes) -> bool:
        return mark in self.seen

    def merged(self, new: Submission, mark: bytes) -> tuple["Candidate", list[Notice]]:
        """With a notice for any fact of ``new`` that was refused."""
        points = one_per_epoch(self.points + new.points)[0] if len(self.points) else new.points
        if self.has_seen(mark):  # its facts may since have been put right
            return replace(self, points=points), []
        given = new.facts
        if given.context != Context() and self.has_seen(content_mark(_without_context(new))):
            given = Facts(context=given.context)  # it is resent, and release 1.0.0 stored all of it but this
        facts, notices = _merged_facts(self.facts, given)
        seen = (self.seen + mark)[-_MARK_BYTES * _MARKS_KEPT :]
        return Candidate(points, facts, seen), notices


def mark_of(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=_MARK_BYTES).digest()


def content_mark(submission: Submission) -> bytes:
    """Of its points and facts. Marks are stored, so a later release must hash the same bytes."""
    rows = list(zip(*submission.points.as_lists(), strict=True))
    return mark_of(orjson.dumps([rows, submission.facts.as_json()], default=tuple))


def _without_context(submission: Submission) -> Submission:
    return replace(submission, facts=replace(submission.facts, context=Context()))


def _merged_facts(old: Facts, new: Facts) -> tuple[Facts, list[Notice]]:
    """The later word wins, but for the scatter of a position and for a photometric redshift after a surer one."""
    facts = new.over(old)
    notices = []
    if not new.redshift.unknown and redshift_width(new.redshift) > max(redshift_width(old.redshift), _PHOTOMETRIC):
        facts = replace(facts, redshift=old.redshift)
        notices.append(Notice("kept_redshift", "The candidate's stored redshift was kept, being surer than this one."))
    if old.position and new.position and old.position.arcsec_from(new.position) <= _SAME_PLACE_ARCSEC:
        # Any choice will do that does not depend on the order.
        facts = replace(facts, position=min(old.position, new.position))
    return facts, notices
