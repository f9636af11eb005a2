using System.Diagnostics;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class UnreachableServerTests
{
    [Fact]
    public async Task A_silent_first_server_is_waited_for_only_once()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=9");
        using var silent = new FaultProxy(site.Address) { IsBlackHole = true };
        var client = site.Client(site.Options() with { LicensePath = $"{silent.Path};{site.Path}" });
        await client.CheckoutAsync("solver");

        List<TimeSpan> times = [];
        for (var checkouts = 0; checkouts < 8; checkouts++)
        {
            var clock = Stopwatch.StartNew();
            await client.CheckoutAsync("solver");
            times.Add(clock.Elapsed);
        }

        // Any wait for the silent server takes at least its head start of 250 ms.
        Assert.InRange(times.Min().TotalMilliseconds, 0, 240);
    }

    [Fact]
    public async Task Grace_is_used_when_a_foreign_tls_server_answers_at_the_address()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await using (var atTheOffice = site.Client())
        {
            await atTheOffice.CheckoutAsync("solver");
        }

        await site.StopAsync();
        using var gateway = new TcpListener(IPAddress.Parse(site.Host), site.Port);
        gateway.Start();
        _ = AnswerWithOwnCertificateAsync(gateway);

        var withoutGrace = await site.Client("bo").CodeAsync();
        var seat = await site.Client().CheckoutAsync("solver");

        Assert.Equal(ReturnCode.FeatureNotFound, withoutGrace);
        Assert.Equal(LicenseSource.Grace, seat.Source);
    }

    private static async Task AnswerWithOwnCertificateAsync(TcpListener gateway)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest("CN=gateway.example", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        while (true)
        {
            using var caller = await gateway.AcceptTcpClientAsync();
            await using var tls = new SslStream(caller.GetStream());
            await tls.AuthenticateAsServerAsync(certificate).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
