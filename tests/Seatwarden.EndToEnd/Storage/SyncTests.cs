using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;

namespace Seatwarden.EndToEnd;

public class SyncTests
{
    [Fact]
    public async Task A_key_that_cannot_be_synced_is_not_said_to_be_written()
    {
        using var files = new Scratch();
        var disk = new FaultyDisk(files, "keys");
        disk.Set(DiskFault.FailedSyncs);

        var init = await Proc.RunAsync(files.Root, [.. disk.Variables, Proc.Tool("lmxvendor"), "init", "ACME", "--dir", "keys"]);

        Assert.Equal(1, init.Code);
        Assert.Contains("Input/output error", init.Error);
        Assert.Empty(Directory.GetFiles(files["keys"]));
    }

    [Fact]
    public void A_database_syncs_the_removal_of_its_rollback_journal()
    {
        const int Extra = 3;
        using var files = new Scratch();
        using var database = Database.Open(files["usage.db"], Seal.Kind, create: true);

        Assert.Equal(Extra, database.Number("PRAGMA synchronous"));
    }
}
