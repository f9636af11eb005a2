using Seatwarden.Client;
using Seatwarden.Testing;
using static Seatwarden.Bench.Tenfold;

namespace Seatwarden.Bench;

/// <summary>What an application spends as it takes more features.</summary>
internal static class ClientGrowth
{
    public static async Task RunAsync()
    {
        await TakeAllAsync("a file", terms: "", isLocal: true);
        await TakeAllAsync("a server", "COUNT=9", isLocal: false);
        await TakeAllAsync("a server, with GRACE", "COUNT=9 GRACE=24", isLocal: false);
    }

    // Each round is a new user, who has no client store yet and whose file has not been read.
    private static Task TakeAllAsync(string source, string terms, bool isLocal) => CompareAsync(
        $"An application takes N features from {source}",
        50,
        InProportion,
        n => new("", isLocal ? ["solver COUNT=1"] : Features(n, terms)),
        (site, features) => Task.FromResult<Func<Task<double>>>(async () =>
        {
            var user = $"user{Guid.NewGuid():N}";
            var path = isLocal
                ? site.Files.Write($"{user}.txt", TestVendor.Acme.Issue(Features(features, "SHARE=VIRTUAL|TERMINALSERVER")))
                : site.Path;
            await using var client = new LicenseClient(site.Options(user) with { LicensePath = path });
            var before = Environment.CpuUsage.TotalTime;
            for (var n = 0; n < features; n++)
            {
                await client.CheckoutAsync($"f{n}");
            }

            return (Environment.CpuUsage.TotalTime - before).TotalMilliseconds;
        }));
}
