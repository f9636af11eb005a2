using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Transport;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>Starts the servers that Seatwarden is held against, with the same kind of certificate and on the same disk.</summary>
internal static class Baselines
{
    public const string SiteConfig = "USAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED";
    public const string SiteFeature = "solver COUNT=1000000 BORROW=1";

    /// <summary>As a daemon's: the log goes to its file, and not also through a pipe into the load generator.</summary>
    public static async Task<RealSite> StartSiteAsync(RealSite? site = null, params string[] variables)
    {
        site ??= new RealSite(SiteConfig, SiteFeature);
        site.Wrapper = [.. variables, "bash", "-c", "exec \"$@\" > >(grep -m1 'Ready to serve')", "bash"];
        return await site.StartAsync();
    }

    public static async Task<Target> StartEchoAsync(RealSite site)
    {
        var address = WithCertificate(site);
        var echo = site.Start(Proc.Tool("baseline"), "echo", address.HostAndPort, "tls.pem", "tls.key");
        return Target.Echo(address) with { Servers = [await echo.Until("Ready to serve...")] };
    }

    public static async Task<Target> StartRedisAsync(RealSite site)
    {
        var address = WithCertificate(site);
        string[] listening = ["--bind", address.Host, "--port", "0", "--tls-port", $"{address.Port}"];
        string[] tls = ["--tls-cert-file", "tls.pem", "--tls-key-file", "tls.key", "--tls-auth-clients", "no"];
        string[] durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""];
        var redis = await site.Start(["redis-server", .. listening, .. tls, .. durable]).Until("Ready to accept connections");

        string[] client = ["redis-cli", "--tls", "--insecure", "-h", address.Host, "-p", $"{address.Port}"];
        var script = await site.RunAsync([.. client, "script", "load", Target.RedisScript]);
        return Target.Redis(address, script.Ok.Trim()) with { Servers = [redis] };
    }

    private static ServerAddress WithCertificate(RealSite site)
    {
        var credential = ServerCredential.Load(site.Files["acme.credential"]);
        site.Files.Write("tls.pem", credential.Certificate.ToPem());
        site.Files.Write("tls.key", credential.Key.ToPem());
        return new(site.Host, Loopback.FreePort(site.Host));
    }
}
