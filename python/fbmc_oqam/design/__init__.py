# SPDX-License-Identifier: GPL-3.0-or-later
"""What is computed once: prototypes, fading models, delay profiles and link profiles."""
