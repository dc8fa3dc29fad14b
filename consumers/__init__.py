"""Documents to events: fact files, NEM12, aseXML and the public files of AEMO."""
