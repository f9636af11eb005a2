using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Vendor.Distribution;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor serve</c>: runs the activation service and the shop's API.</summary>
internal static class ServeVerb
{
    public static Command Build()
    {
        var flags = new KeyFlags();
        var listen = new Option<string>("--listen")
        {
            Description = "The address and port.",
            HelpName = "address:port",
            DefaultValueFactory = _ => "127.0.0.1:8080",
        };
        var apiListen = new Option<string>("--api-listen")
        {
            Description = "Serve the shop's API here. Without it, only callers on this machine have it, at a loopback --listen.",
            HelpName = "address:port",
        };
        var certificate = new Option<string>("--certificate")
        {
            Description = "Serve HTTPS with this PEM or .pfx file.",
            HelpName = "file",
        };
        var certificateKey = new Option<string>("--certificate-key")
        {
            Description = "The certificate's key, if it is in a file of its own.",
            HelpName = "file",
        };
        var behindProxy = new Option<bool>("--behind-proxy")
        {
            Description = "Believe X-Forwarded-For from a proxy on this machine.",
        };
        var proxies = new Option<string[]>("--trusted-proxy")
        {
            Description = "Believe it from this address or network too. Repeatable.",
            HelpName = "address",
        };
        var allowHttp = new Option<bool>("--allow-http") { Description = "Serve other machines without HTTPS." };
        var site = new SiteFlags();
        var command = new Command("serve", "Run the License Distribution Service and the shop's API.");
        command.AddOptions([.. flags.All, OrderFlags.Orders, listen, apiListen, certificate, certificateKey, behindProxy]);
        command.AddOptions([proxies, allowHttp, .. site.All]);
        command.SetAction(async (result, _) =>
        {
            var address = ListenAddress.ParseWithPort(result.GetRequiredValue(listen));
            var https = result.GetValue(certificate) is { } path
                ? CertificateFile.Load(certificate.Name, path, result.GetValue(certificateKey))
                : null;
            var options = new DistributionOptions(address)
            {
                ApiListen = result.GetValue(apiListen) is { } api ? ListenAddress.ParseWithPort(api) : null,
                Certificate = https,
                BehindProxy = result.GetValue(behindProxy),
                Proxies = Array.ConvertAll(result.GetValue(proxies) ?? [], NetworkOf),
                AllowsPlainHttp = result.GetValue(allowHttp),
                SiteTerms = site.Read(result),
            };
            var key = flags.Load(result);
            using var orders = OrderFlags.Open(result, create: true);
            if (orders.IsEmpty)
            {
                var ordersPath = Path.GetFullPath(result.GetRequiredValue(OrderFlags.Orders));
                Console.Error.WriteLine(
                    $"Warning: {ordersPath} has no orders yet. Add some with lmxvendor order add, or check --orders.");
            }

            using var log = new ServiceLog(Console.OpenStandardOutput(), options.Time);
            await using var host = new DistributionHost(options, orders, key, log);
            await host.StartAsync();
            await host.WaitForSignalAsync();
        });
        return command;
    }

    private static IPNetwork NetworkOf(string text) =>
        IPNetwork.Parse(text.Contains('/') ? text : $"{ListenAddress.Parse(text)}/{(text.Contains(':') ? 128 : 32)}");
}
