# The public deposits that the studies read. Each is a commit on GitHub, and a folder in the cache or a mirror.
# A file is listed with its size in bytes and its SHA-256.

# The fitted individuals and reconstructions of Linaro, Levy and Hunt (2022).
modeldb-267307:
  repository: ModelDBRepository/267307
  commit: "91c1ff463eb5afdc7026cc7fbf820624f92532c7"
  files:
    individuals/A-thorny/DH070213C3/individual_0.json: [12266, "e5465280aa9dd533960d9b60c6613142467cc6a34ccd8dc6135d5fe664adc8fc"]
    individuals/A-thorny/DH070213C3/individual_2.json: [12261, "ae5f004d9d2d4708d0c1fb30b899839b7881dbf9c7ff7c78e6b96f940d202a17"]
    individuals/A-thorny/DH070213C3/individual_3.json: [12262, "014b861f4914434e518b76b888f4da3544a7b9a80fb2601d3ff51c1bd8d13fe0"]
    individuals/A-thorny/DH070213C3/individual_4.json: [12245, "30bb7ce806468bc8bac880905754ba7704fa59756af16771bbdda2ad388fc590"]
    individuals/A-thorny/DH070213C3/individual_5.json: [12248, "4db58865ed08197f53b079f893c40bbfa57442317debcb3675b4d2df3356fa39"]
    individuals/A-thorny/DH070213C3/individual_59.json: [12257, "e45d6a50207ca2ca9765c5955cd6e82e164f6232239d531ec809f6a2b7a84ef5"]
    individuals/A-thorny/DH070213C3/individual_6.json: [12258, "6aa5da6016b5fc0ff59338ca171e0e6f0075b95ce3bd84b0bbd3fae443946121"]
    individuals/A-thorny/DH070213C3/individual_7.json: [12247, "952190c043e5d31608b73b0bbf8290aabd71b55eabf34536b3f3c1fe130daef8"]
    individuals/A-thorny/DH070213C3/individual_8.json: [12255, "75843e6a23324909e2271f13d424fae6b58e9d0437badf6e31bff29b840ffba1"]
    individuals/A-thorny/DH070213C3/individual_9.json: [12249, "7609171fbf6621751a48fa30890fd6b098542628ddcc7ea47d6f542ed608704e"]
    individuals/Thorny/DH070813C1/individual_0.json: [12246, "7e2c42fe920fffd8ec247fd6bb62dbfe967390e768ccc3eb58089d7889952eb7"]
    individuals/Thorny/DH070813C1/individual_1.json: [12239, "48132e5f257a56f4aa4423b7201b42c173800bb641b6815a9a83b48b3d68e3a7"]
    individuals/Thorny/DH070813C1/individual_2.json: [12243, "f4c27cb0b2dfc1474473f816c94349bf698fe754ea4691b806854aefe7d1aeb3"]
    individuals/Thorny/DH070813C1/individual_4.json: [12244, "ab2e31de54d324e3bbfe9859da9e94004b0be046c11752000406b37994cd8eee"]
    individuals/Thorny/DH070813C1/individual_5.json: [12256, "017b84924c1966655ecc28a97742a977349e3285a22f2b121018f2964415bb95"]
    individuals/Thorny/DH070813C1/individual_6.json: [12238, "4c9c24da6e8cb174afe309a5ac91bd4183f358073fcda3d1c8e08aa1988fa6e6"]
    individuals/Thorny/DH070813C1/individual_7.json: [12243, "f10416b7fb3d1f155d10c455e79def41ca3a3857ed833ff107e8e13f66ac3720"]
    individuals/Thorny/DH070813C1/individual_8.json: [12242, "930562a2737aebd891d57eb51b81a86fb627316e069c223a604c42d0231c46bb"]
    individuals/Thorny/DH070813C1/individual_9.json: [12249, "775d628de29cc703b76dec47d5bcd501d9c3a2b99e20c412e6970f9785b8916c"]
    morphologies/DH070213C3.swc: [324483, "40acabb13bdef2c8263da659cea0709d7c1b6bf23a38c48aaacf8fdffdaa7c47"]
    morphologies/DH070813C1.swc: [367740, "1a4ceeb8e9058cdbc12554a7a63d3a33a45afbec9a63bd4c9a44b8d201c3ac14"]

# The reconstructions that Baker et al. (2011) used, which come from NeuroMorpho.Org.
modeldb-137259:
  repository: ModelDBRepository/137259
  commit: "7e36f03370057a06af5770e29a889be62648717c"
  files:
    ama-c30573.CNG.hoc: [74874, "2ce031c75f80577742f39aa700c692f011a8c0ba7a160527a4746e9f08ddf3b1"]
    ama-c31162.CNG.hoc: [143966, "a875df23142de5eb9ebcbbeb999f59965de57a5c5ce03b73f0b219bba104ec72"]
    ama-c60361.CNG.hoc: [87331, "5f18b2a7a354d60b1559c40956587ef48233766efd05dcb740f39d87572fb4e9"]
    ama-c62563.CNG.hoc: [120468, "41ab1fa3e6012da216fa85ff2b180ee08a13f3f4523bed70c0c095a7133fc374"]
    ama-c73164.CNG.hoc: [101994, "8729e8f6b9aaeed33686e83852eae6fd004072dd6ead125000be381d21cc0f1a"]
    ama-c81463.CNG.hoc: [132044, "128a0bb84af41ecaa8247569af206c90dbde8fb628920839e7fcb39e68072dc2"]
    bar-cell1zr.CNG.hoc: [82603, "d61cf9fb47f8cf0e64ce4ade54c7cacd89ddc4d978ae07f9469dbf8219d0f3b5"]
    bar-cell2zr.CNG.hoc: [97171, "287dcf2e0462f18f1b42bee658369a4fc196f0abf016ac03d4f29b33d9b5c659"]
    bar-cell3zr.CNG.hoc: [61816, "9545aa5299fbf300eb314a34733eb5503886f9e256aca67321c498cefe2403c1"]
    bar-cell4zr.CNG.hoc: [53658, "39b07cfdc6ec259342b44587edff6ee1cebd77d3978e7c94bbc5d7b19e86b7b4"]
    bar-cell5zr.CNG.hoc: [68390, "d053e331243b7b1a3bc6dd2ca9c26bf34fcd4f3cd87413aa45d5f40e949cd538"]
    bar-cell6zr.CNG.hoc: [59389, "ce78103e97cc503cb81b94b6ae51305cfe4434be28543707abc05b2cbe1b878b"]
    bar-cell7zr.CNG.hoc: [104920, "aea4494164eb7d0080d6f39ef79def9d86b97ce75c7e6c0d097ecb6c9d2e389d"]
    bar-cell8zr.CNG.hoc: [58318, "d0ad5887025b2829af5cc5ca0bbf16f960fbfc5abd5813c4a966212f49813928"]
    tur-l24b.CNG.hoc: [227166, "30deab1fec816cc9790f045be5c21ef2fbdfa3e94eab9cf97918b28a2d68e67d"]
    tur-l51.CNG.hoc: [169661, "510b68c23efdd7dec8aec91a5b7908d826e776b0dbd1c7616e8ed272bcfc4f7a"]
    tur-l56a.CNG.hoc: [145132, "3de2b2c6bfa97cd52fcd1fcf969bda16ff45980bcd9024b6133951a3c903c89d"]

# Three reconstructions from the model of Vetter, Roth and Häusser (2001).
modeldb-7907:
  repository: ModelDBRepository/7907
  commit: "4485bbb3e9812bb28b4c438b812658b140f20579"
  files:
    batch_back/data/cells/n121.hoc: [182566, "f1e2ce45c911746315211d3787041f9c2804c5e2e7e980474a828c829cc23ce9"]
    batch_back/data/cells/n503.hoc: [65451, "820ddb7ad86237e09d64029230ea56d356df4eb08b430f4878c68056d18bc764"]
    batch_back/data/cells/n517.hoc: [56267, "6aa85f14989e3a6889582856a591d12b83ded95e1e5bc62295697b9a5561262a"]

# A 2017 copy of two tables of the Allen Institute for Brain Science's Cell Types Database.
# They may be used without commercial purpose, and must be cited.
allen-cell-types-2017:
  repository: davidhbrann/CompClub-sklearn
  commit: "377633e7990993c58fbae2c942448e35b657d6db"
  files:
    cell_types/ephys_features.csv: [824095, "f849268eb773d8eae19da6997115688d12f5dd54ebcd3b6e36eec7f6c7448949"]
    cell_types/morphology_features.csv: [107044, "c0d73bbb4c703b4973d51c05fd030499ab1b9b1834bf5f1e3aa9f0c7d8f0a9e2"]
