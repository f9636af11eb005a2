using System.Collections.Concurrent;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public sealed class AroundACheckoutTests
{
    [Fact]
    public async Task The_features_on_offer_are_those_that_this_machine_could_use_today()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1", "foreign COUNT=1 PLATFORMS=Win64_x64");
        var file = site.Files.Write("own.txt", TestVendor.Acme.Issue("viewer", "ended END=2020-01-01"));
        var client = site.Client(site.Options() with { LicensePath = $"{file};{site.Path}" });

        var offered = await client.ListFeaturesAsync();

        Assert.Equal(["viewer", "solver"], offered.Select(feature => feature.Name));
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task The_best_hostid_comes_first()
    {
        await using var site = new TestSite("", "solver COUNT=1");

        var hostIds = site.Client().ListHostIds();

        Assert.Equal(["ETHERNET=0A1B2C3D4E5F", "HOSTNAME=WS1"], hostIds.Select(id => id.ToString()));
    }

    [Fact]
    public async Task The_log_hook_hears_of_grants_and_refusals_in_order_even_if_it_throws()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        ConcurrentQueue<string> lines = [];
        var client = site.Client(site.Options() with { Log = Throwing });

        await client.CheckoutAsync("solver");
        await client.TryCheckoutAsync("missing");
        await Wait.Until(() => lines.Count == 2, () => string.Join('\n', lines));

        Assert.StartsWith("Checked out 1 of solver", lines.First());
        Assert.StartsWith("No seat of missing", lines.Last());

        void Throwing(string line)
        {
            lines.Enqueue(line);
            throw new InvalidOperationException();
        }
    }

    [Fact]
    public async Task An_application_can_ignore_the_environment()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var options = site.Options(variables: $"LMX_LICENSE_PATH={site.Path}") with { LicensePath = null };

        var ignoring = await site.Client(options with { IgnoreEnvironment = true }).CodeAsync();
        var heeding = await site.Client(options).CodeAsync();

        Assert.NotEqual(ReturnCode.Success, ignoring);
        Assert.Equal(ReturnCode.Success, heeding);
    }
}
