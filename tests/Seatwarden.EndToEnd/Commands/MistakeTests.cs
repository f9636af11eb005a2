namespace Seatwarden.EndToEnd;

/// <summary>What people get wrong on their first day.</summary>
public class MistakeTests
{
    [Theory]
    [InlineData("LOG_FILE = .", "is a directory")]
    [InlineData("STATE_DIR = acme.lic", "STATE_DIR names the file")]
    [InlineData("WEB_LISTEN = 127.0.0.1:6200", "6200 is the license port")]
    public async Task Check_finds_what_would_stop_the_start(string config, string words)
    {
        using var site = new RealSite("", "solver COUNT=1");
        var check = await site.RunAsync(Proc.Tool("lmx-serv"), "-check", "-config", site.Files.Write("other.cfg", config));

        Assert.Equal(1, check.Code);
        Assert.Contains(words, check.Error);
    }

    [Fact]
    public async Task Check_says_which_member_of_a_group_this_is()
    {
        using var site = new RealSite("", "solver COUNT=1 HAL_SERVERS=3");
        File.AppendAllText(
            site.ConfigFile,
            $"\nHAL_SERVER1 = 7001@{site.Host}\nHAL_SERVER2 = 7002@{site.Host}\nHAL_SERVER3 = 7003@{site.Host}");
        string[] check = [Proc.Tool("lmx-serv"), "-check", "-config", site.ConfigFile, "-port"];

        var member = await site.RunAsync([.. check, "7002"]);
        var outsider = await site.RunAsync([.. check, "7004"]);

        Assert.Contains("This is HAL_SERVER2.", member.Ok);
        Assert.Contains("No HAL_SERVER line names this server", outsider.Error);
    }

    [Fact]
    public async Task A_server_copied_without_its_library_names_it()
    {
        using var site = new RealSite("", "solver COUNT=1");
        File.Copy(Proc.Tool("lmx-serv"), site.Files["lmx-serv"]);

        var start = await site.RunAsync(site.Files["lmx-serv"], "-config", site.ConfigFile);

        Assert.Contains("libe_sqlite3.so cannot be loaded", start.Error);
        Assert.Contains("belongs beside it", site.Log);
    }

    [Fact]
    public async Task More_seats_than_exist_are_not_worth_trying_later()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=2");

        Assert.Contains("Ask for fewer.", (await site.TryAsync("--count", "3")).Error);
    }

    [Fact]
    public async Task A_service_without_orders_says_so()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var shop = await new Shop(site).OpenAsync();

        await Wait.Until(() => shop.Service.Errors.Contains("orders.db has no orders yet"));
    }
}
