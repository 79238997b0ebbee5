select velocity.recount_rollups(id) from organisations;
