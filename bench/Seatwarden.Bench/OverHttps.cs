using System.Net;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Testing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Bench;

/// <summary>A checkout over HTTPS beside one on the license port, and hosted seats among many orders beside one.</summary>
internal static class OverHttps
{
    private const int Orders = 2000;
    private const int Holders = 5;
    private const int Rounds = 7;
    private const int CheckoutsInRound = 200;

    public static async Task RunAsync()
    {
        using var site = new RealSite("", Baselines.SiteFeature);
        var web = $"{site.Host}:{Loopback.FreePort(site.Host)}";
        WebCertificate.Write(site.Files, site.Host);
        site.Configure($"{Baselines.SiteConfig}\nWEB_LISTEN = {web}\nWEB_CERTIFICATE = web-with-key.pem");
        await Baselines.StartSiteAsync(site);
        await CompareAsync(
            "A checkout on an open HTTPS connection; baseline: the license port",
            site,
            $"https://{web}/",
            site.Path,
            1.5);

        TestVendor.Acme.Key.Save(site.Files["keys"], null);
        var (one, many) = (await HostAsync(site, orders: 1), await HostAsync(site, Orders));
        await HoldAsync(site, [.. one.Files, many.Files[0]]);
        var (before, idle) = (ProcessUse.PrivateMegabytes(many.Service), Handles(many.Service));
        Figures.InWords(
            $"Threads and files with {Orders - 1:N0} idle hosted orders; with none",
            $"{idle}; {Handles(one.Service)}");
        await HoldAsync(site, many.Files[1..]);
        await CompareAsync(
            $"A hosted checkout among {Orders:N0} orders of five holders; baseline: one",
            site,
            many.Files[0],
            one.Files[0],
            2);
        var each = (ProcessUse.PrivateMegabytes(many.Service) - before) * 1024 / (Orders * Holders);
        Figures.Alone("Private memory for each of those holders", [each], "KB", Goal.AtMost(60, "KB"));
    }

    private static string Handles(Proc process) =>
        $"{Directory.GetDirectories($"/proc/{process.Id}/task").Length} and "
        + Directory.GetFileSystemEntries($"/proc/{process.Id}/fd").Length;

    private static LicenseClient ClientOf(RealSite site, string path) =>
        site.Client(site.Options() with { LicensePath = path, Proxy = new WebProxy() });

    private static Task HoldAsync(RealSite site, List<string> files) => Parallel.ForEachAsync(
        files.SelectMany(file => Enumerable.Repeat(file, Holders)),
        new ParallelOptions { MaxDegreeOfParallelism = 16 },
        async (file, stop) => await ClientOf(site, file).CheckoutAsync("solver", cancellationToken: stop));

    private static async Task CompareAsync(string measure, RealSite site, string path, string baseline, double most)
    {
        var times = await Samples.InTurnsAsync([ClientOf(site, path), ClientOf(site, baseline)], Rounds, async client =>
        {
            // This seat keeps the connection open.
            await using var kept = await client.CheckoutAsync("solver");
            List<double> each = [];
            while (each.Count < CheckoutsInRound)
            {
                each.Add(
                    await Samples.MillisecondsAsync(async () => await (await client.CheckoutAsync("solver")).DisposeAsync()));
            }

            return each.Median();
        });
        Figures.Compare(measure, times[0], times[1], "ms", Goal.AtMost(most));
    }

    private static async Task<(Proc Service, List<string> Files)> HostAsync(RealSite site, int orders)
    {
        var (file, listen) = (site.Files[$"{orders}.db"], $"{site.Host}:{Loopback.FreePort(site.Host)}");
        using var database = new OrderDatabase(file, create: true, TimeProvider.System);
        var terms = new NewOrder { Template = TestVendor.TemplateOf("solver COUNT=10 SHARE=VIRTUAL"), Hosted = true };
        var ids = database.InTransaction(() =>
            Enumerable.Range(0, orders).Select(_ => new Sales(database, "sam").Add(terms).Id).ToList());
        var service = await site.Start(
            Proc.Tool("lmxvendor"),
            "serve",
            "--key",
            "keys/acme.key",
            "--orders",
            file,
            "--listen",
            listen)
            .Until("Ready");
        List<string> files = [];
        foreach (var id in ids)
        {
            var request = new ActivationRequest($"http://{listen}/", id)
            {
                HostIds = HostId.ParseList("LONG=1"),
                Proxy = new WebProxy(),
            };
            files.Add(site.Files.Write($"hosted/{id}.lic", await Activation.ActivateAsync(request)));
        }

        return (service, files);
    }
}
