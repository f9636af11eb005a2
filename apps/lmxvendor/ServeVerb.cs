using System.Net;
using System.Runtime.InteropServices;
using Seatwarden.Hosting;
using Seatwarden.Issuing.Keys;
using Seatwarden.Protocol.Transport;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor serve</c>: runs activation, the portal, the console and the shop's API.</summary>
internal sealed class ServeVerb
{
    private readonly KeyFlags _keys = new();
    private readonly SiteFlags _site = new();
    private readonly OpenIdFlags _openId = new();

    private readonly Option<string[]> _oldKeys = new("--old-key")
    {
        Description = "An earlier key, for machines that do not accept --key yet. Repeatable.",
        HelpName = "file",
    };

    private readonly Option<string> _listen = new("--listen")
    {
        Description = "The address and port for customers.",
        HelpName = "address:port",
        DefaultValueFactory = _ => "127.0.0.1:8080",
    };

    private readonly Option<string> _apiListen = new("--api-listen")
    {
        Description = "Serve the shop's API and /metrics here. Without it, only this machine has them, at a loopback --listen.",
        HelpName = "address:port",
    };

    private readonly Option<string> _consoleListen = new("--console-listen")
    {
        Description = "Serve the console here. Without it, only this machine has it, at a loopback --listen.",
        HelpName = "address:port",
    };

    private readonly Option<string> _certificate = new("--certificate")
    {
        Description = "Serve HTTPS with this PEM or .pfx file. A renewed one is taken up by itself.",
        HelpName = "file",
    };

    private readonly Option<string> _certificateKey = new("--certificate-key")
    {
        Description = "The certificate's key, if it is in a file of its own.",
        HelpName = "file",
    };

    private readonly Option<bool> _behindProxy = new("--behind-proxy")
    {
        Description = "Believe X-Forwarded-For from a proxy on this machine.",
    };

    private readonly Option<string[]> _proxies = new("--trusted-proxy")
    {
        Description = "Believe it from this address or network too. Repeatable.",
        HelpName = "address",
    };

    private readonly Option<int?> _hostedTimeout =
        CommandLine.Number("--hosted-timeout", "The CLIENT_TIMEOUT of hosted seats, in seconds. The default is 120.", 5, 86400);

    private readonly Option<string> _ownUrl = new("--own-url")
    {
        Description = "Where other instances reach this one's --listen, if not at its own address and port.",
        HelpName = "url",
    };

    private readonly Option<bool> _allowHttp = new("--allow-http") { Description = "Serve other machines without HTTPS." };

    public static Command Build()
    {
        var verb = new ServeVerb();
        var command = new Command("serve", "Run the License Distribution Service, the portal, the console and the shop's API.");
        command.AddOptions(
            [.. verb._keys.All, verb._oldKeys, OrderFlags.Orders, verb._listen, verb._apiListen, verb._consoleListen]);
        command.AddOptions(verb._certificate, verb._certificateKey, verb._behindProxy, verb._proxies, verb._allowHttp);
        command.AddOptions([verb._hostedTimeout, verb._ownUrl, .. verb._site.All, .. verb._openId.All]);
        command.SetAction((result, _) => verb.RunAsync(result));
        return command;
    }

    private static IPEndPoint? AddressIn(string? text) => text is null ? null : ListenAddress.ParseWithPort(text);

    private static IPNetwork NetworkOf(string text) =>
        IPNetwork.Parse(text.Contains('/') ? text : $"{ListenAddress.Parse(text)}/{(text.Contains(':') ? 128 : 32)}");

    private async Task RunAsync(ParseResult result)
    {
        using var log = new ServiceLog(Console.OpenStandardOutput(), TimeProvider.System);
        var options = _openId.AddTo(OptionsIn(result, log), result);
        var keys = KeysIn(result);
        using var orders = OrderFlags.Open(result, create: true);
        if (orders.CountOrders() == 0)
        {
            await Console.Error.WriteLineAsync(
                $"Warning: {orders.Engine.Place} has no orders yet. Add some with lmxvendor order add, or check --orders.");
        }

        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = !OperatingSystem.IsWindows();
            options.Certificate?.Reload();
        });
        await using var host = new DistributionHost(options, orders, keys, log);
        await host.StartAsync();
        await host.WaitForSignalAsync();
    }

    private DistributionOptions OptionsIn(ParseResult result, ServiceLog log) =>
        new(ListenAddress.ParseWithPort(result.GetRequiredValue(_listen)))
        {
            ApiListen = AddressIn(result.GetValue(_apiListen)),
            ConsoleListen = AddressIn(result.GetValue(_consoleListen)),
            Certificate = result.GetValue(_certificate) is { } path
                ? new(_certificate.Name, path, result.GetValue(_certificateKey), log.Line)
                : null,
            BehindProxy = result.GetValue(_behindProxy),
            Proxies = Array.ConvertAll(result.GetValue(_proxies) ?? [], NetworkOf),
            AllowsPlainHttp = result.GetValue(_allowHttp),
            SiteTerms = _site.Read(result),
            HostedTimeoutSeconds = result.GetValue(_hostedTimeout) ?? DistributionOptions.UsualHostedTimeout,
            OwnUrl = result.GetValue(_ownUrl) is { } url
                ? ServerAddress.Parse(url).Url ?? throw CommandLine.Misuse($"{_ownUrl.Name} starts with https:// or http://.")
                : null,
        };

    private KeyRing KeysIn(ParseResult result)
    {
        SigningKey[] keys = [_keys.Load(result), .. (result.GetValue(_oldKeys) ?? []).Select(key => _keys.Load(key, result))];
        return Array.Find(keys, key => key.Public.Name != keys[0].Public.Name) is { } foreign
            ? throw CommandLine.Misuse($"{_oldKeys.Name} is a key of {foreign.Public.Name}, and not of {keys[0].Public.Name}.")
            : new(keys) { Retired = _keys.GivenPublicKey(result) };
    }
}
