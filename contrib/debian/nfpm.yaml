# contrib/release sets the variables. FILES is the folder of the archive for the same architecture.
name: savedcards
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: web
maintainer: savedcards <savedcards@localhost>
description: |
  Saved payment cards of a shop's customers
  A page where customers see and remove the cards that they have saved in the
  Sberbank (RBS) acquiring gateway, with a support console and an API.
depends: [ca-certificates, passwd]
contents:
  - {src: "${FILES}/savedcards", dst: /usr/bin/savedcards, expand: true}
  - {src: contrib/systemd/savedcards.service, dst: /usr/lib/systemd/system/savedcards.service, file_info: {mode: 0644}}
  - {src: "${FILES}/README*.md", dst: /usr/share/savedcards/, expand: true}
  - {src: "${FILES}/docs/*", dst: /usr/share/savedcards/docs/, expand: true}
  - {src: "${FILES}/contrib/nginx/*", dst: /usr/share/savedcards/contrib/nginx/, expand: true}
  - {src: "${FILES}/contrib/prometheus/rules.yml", dst: /usr/share/savedcards/contrib/prometheus/, expand: true}
  - {src: "${FILES}/internal/i18n/en.toml", dst: /usr/share/savedcards/internal/i18n/, expand: true}
scripts:
  postinstall: contrib/debian/postinst
  preremove: contrib/debian/prerm
