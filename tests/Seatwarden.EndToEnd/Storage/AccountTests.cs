using System.Text.RegularExpressions;

namespace Seatwarden.EndToEnd;

/// <summary>The server runs under a service account, and its administrator uses sudo.</summary>
public sealed class AccountTests : IAsyncLifetime
{
    private static readonly string[] AsService = ["setpriv", "--reuid=1", "--regid=1", "--clear-groups"];

    private readonly RealSite _site = new("", "solver COUNT=2 BORROW=48") { Wrapper = AsService };

    public async ValueTask InitializeAsync()
    {
        Needs.Root();

        // The account may not be able to reach the checkout.
        var install = $"cp {Proc.Tool("lmx-serv")} {Proc.Dist}/libe_sqlite3.so .; chown -R 1:1 .";
        await _site.RunAsync("sh", "-ec", install).OkAsync();
        _site.ServerRelease = new(_site.Files.Root);
        await _site.StartAsync();
        await _site.Client().BorrowAsync("solver", 24);
        await _site.RunServerAsync("-backup", "state.backup").OkAsync();
        await _site.StopAsync("TERM");
    }

    public ValueTask DisposeAsync()
    {
        _site.Dispose();
        return default;
    }

    [Theory]
    [InlineData(1, "-restore", "state.backup")]
    [InlineData(0, "-start_afresh")]
    public async Task A_state_that_root_gives_to_a_waiting_server_belongs_to_its_account(int borrowed, params string[] command)
    {
        _site.Files.Remove("state");
        var check = await _site.RunServerAsync("-check");
        await _site.StartAsync();

        await _site.RunServerAsync(command).OkAsync();
        await Wait.Until(() => Regex.Count(_site.Server.Output, "Ready to serve") == 2, () => _site.Server.Output);

        Assert.Contains("Its state is missing", check.Out);
        Assert.Equal("HELD network\n", (await _site.TryAsync()).Ok);
        Assert.Equal(borrowed, (await _site.FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task A_state_that_the_account_may_not_write_counts_as_missing_until_it_may()
    {
        await _site.RunAsync("sh", "-ec", "chown -R 0:0 state; chmod 755 state").OkAsync();
        await _site.StartAsync();
        var meanwhile = await _site.TryAsync();

        await _site.RunAsync("chown", "-R", "1:1", "state").OkAsync();
        await Wait.Until(() => Regex.Count(_site.Server.Output, "Ready to serve") == 2, () => _site.Server.Output);

        Assert.StartsWith("LMX_SERVER_BUSY (106)", meanwhile.Error);
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);
    }
}
