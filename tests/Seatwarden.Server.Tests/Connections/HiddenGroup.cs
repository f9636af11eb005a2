namespace Seatwarden.Server.Tests;

/// <summary>A HAL group as behind NAT. Its HAL_SERVER lines are not the members' addresses, and lead clients nowhere.</summary>
internal sealed class HiddenGroup : IAsyncDisposable
{
    private readonly TestSite[] _sites = [new("", "unused"), new("", "unused"), new("", "unused")];
    private readonly Relay[] _names;

    public HiddenGroup()
    {
        TestSite.Join(_sites, TestVendor.Acme.Issue("solver COUNT=2 HAL_SERVERS=3"));
        _names = Array.ConvertAll(_sites, site => new Relay(site.Address) { IsOnlyForMembers = true });
        for (var number = 1; number <= 3; number++)
        {
            Configure(number, $"HAL_MEMBER = {number}");
        }
    }

    public TestSite this[int number] => _sites[number - 1];

    public void Configure(int number, string config) => this[number].Configure(
        string.Concat(_names.Select((name, index) => $"HAL_SERVER{index + 1} = {name.Path}\n")) + $"WEB_LISTEN = 0\n{config}");

    public async Task StartAsync()
    {
        await Task.WhenAll(_sites.Select(site => site.StartAsync()));
        await Wait.Until(
            async () => await ListeningTests.StatusOfAsync(this[1], "GET /readyz HTTP/1.0") == 200
                && (await this[1].StatusAsync()).Hal.Members.All(member => member.Up),
            () => this[1].Log);
    }

    public async ValueTask DisposeAsync()
    {
        // The first site's clients can only say goodbye while the other servers run.
        foreach (var site in _sites)
        {
            await site.DisposeAsync();
        }

        Array.ForEach(_names, name => name.Dispose());
    }
}
