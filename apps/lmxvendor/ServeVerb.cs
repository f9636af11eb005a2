using Seatwarden.Hosting;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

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
        var behindProxy = new Option<bool>("--behind-proxy") { Description = "Take each caller's address from X-Forwarded-For." };
        var command = new Command("serve", "Run the License Distribution Service.")
        {
            flags.Key,
            flags.PassphraseFile,
            OrderVerb.Orders,
            listen,
            certificate,
            certificateKey,
            behindProxy,
        };
        command.SetAction(async (result, _) =>
        {
            var address = ListenAddress.ParseWithPort(result.GetRequiredValue(listen));
            var https = result.GetValue(certificate) is { } path
                ? CertificateFile.Load(certificate.Name, path, result.GetValue(certificateKey))
                : null;
            var options = new DistributionOptions(address, https, result.GetValue(behindProxy));
            var key = flags.Load(result);
            var ordersPath = result.GetRequiredValue(OrderVerb.Orders);
            using var orders = new OrderDatabase(ordersPath, create: true, TimeProvider.System);
            if (orders.IsEmpty)
            {
                Console.Error.WriteLine($"Warning: {Path.GetFullPath(ordersPath)} has no orders yet. Add some with lmxvendor order add, or check --orders.");
            }

            await DistributionHost.RunAsync(options, orders, key, Console.Out);
        });
        return command;
    }
}
