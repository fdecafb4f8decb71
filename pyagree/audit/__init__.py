"""Audit trails: record, verify and replay analyses."""
