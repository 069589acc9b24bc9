<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-cogbat-sched">
    <comment>Cogbat schedule</comment>
    <sub-class-of type="text/plain"/>
    <icon name="cogbat"/>
    <glob pattern="*.sched"/>
  </mime-type>
  <mime-type type="application/x-cogbat-dispatch">
    <comment>Cogbat experiment</comment>
    <sub-class-of type="text/plain"/>
    <icon name="cogbat"/>
    <glob pattern="*.dispatch"/>
  </mime-type>
</mime-info>
