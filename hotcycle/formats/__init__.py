"""Results of other programs where a library is needed that ParaView lacks,
and the plain files that the command writes for other programs."""
