title: gr-chanpred
version: 1.1
brief: Estimate, predict and equalise fast-fading OFDM channels
tags:
  - OFDM
  - channel estimation
  - channel prediction
  - fading
  - equalisation
  - link adaptation
  - precoding
  - DVB-T
  - DRM
  - LTE
author:
  - The gr-chanpred developers
copyright_owner:
  - The gr-chanpred developers
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  Blocks and array functions that track an OFDM channel from its pilots, predict it a fraction of
  a wavelength ahead and equalise it, with a fading simulator that gives its own ground truth.
  It includes a coded adaptive link, a multi-user precoder, a DVB-T receiver, and an analyser for
  recordings of LTE, DVB-T and DRM.
