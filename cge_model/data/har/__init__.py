"""GEMPACK's header array (HAR) files."""

from cge_model.data.har.header import Dimension, Header
from cge_model.data.har.read import is_har, read_har
from cge_model.data.har.write import har_bytes

__all__ = ["Dimension", "Header", "har_bytes", "is_har", "read_har"]
