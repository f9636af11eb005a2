namespace Seatwarden.Server.Tests;

public class LockTests
{
    [Fact]
    public async Task Two_servers_on_one_machine_cannot_serve_one_license_or_share_a_state()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = new TestSite($"LICENSE_FILE = {first.Files["acme.lic"]}", "viewer COUNT=1");

        Assert.Contains("already serving solver", (await second.StartAsync().ErrorAsync()).Message);
        second.Configure("");
        Directory.CreateSymbolicLink(second.Files["state"], first.Files["state"]);
        Assert.Contains("STATE_DIR of its own", (await second.StartAsync().ErrorAsync()).Message);
    }
}
