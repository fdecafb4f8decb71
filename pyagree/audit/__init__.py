"""Audit trails: record analyses, and verify and replay the records."""

from pyagree.audit.chain import checkpoint, verify
from pyagree.audit.rerun import replay
from pyagree.audit.trail import AuditTrail

__all__ = ["AuditTrail", "checkpoint", "replay", "verify"]
