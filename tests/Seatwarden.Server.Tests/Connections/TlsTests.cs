using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>The other end is the system's TLS, which shares no code with ours.</summary>
#pragma warning disable CA1416, CA5359, CA5398
public sealed class TlsTests : IDisposable
{
    private static readonly PrivateKey VendorsKey = PrivateKey.Create();
    private static readonly VendorKey Vendor = new(Certificates.OfVendor("ACME", VendorsKey.PublicKey, VendorsKey.Sign).RawData);
    private static readonly ServerCredential Genuine = NewCredential();

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public TlsTests() => _listener.Start();

    public static TheoryData<SslProtocols, TlsCipherSuite, bool> Suites => new()
    {
        { SslProtocols.Tls13, TlsCipherSuite.TLS_AES_128_GCM_SHA256, true },
        { SslProtocols.Tls13, TlsCipherSuite.TLS_AES_256_GCM_SHA384, true },
        { SslProtocols.Tls13, TlsCipherSuite.TLS_CHACHA20_POLY1305_SHA256, true },
        { SslProtocols.Tls12, TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, true },
        { SslProtocols.Tls12, TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, true },
        { SslProtocols.Tls12, TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, true },
        { SslProtocols.Tls12, TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256, false },
        { SslProtocols.Tls12, TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA, false },
    };

    private ServerAddress Address => new($"{IPAddress.Loopback}", ((IPEndPoint)_listener.LocalEndpoint).Port);

    [Theory]
    [MemberData(nameof(Suites))]
    public async Task The_server_speaks_only_AEAD_suites(SslProtocols version, TlsCipherSuite suite, bool isAllowed)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var tls = new SslStream(new NetworkStream(await Dialer.ConnectAsync(site.Address, default), ownsSocket: true));
        var options = ClientOptions(version);
        options.CipherSuitesPolicy = new([suite]);

        var failure = await Record.ExceptionAsync(() => tls.AuthenticateAsClientAsync(options));

        Assert.Equal(isAllowed, failure is null);
        if (isAllowed)
        {
            await tls.WriteAsync(MessageCodec.Encode(new Message.GetStatus()));
            var answer = MessageCodec.Decode(await Frames.ReadAsync(tls, Frames.MaxToClient, default));

            Assert.IsType<Message.StatusPart>(answer);
        }
    }

    [Theory]
    [InlineData(SslProtocols.Tls13)]
    [InlineData(SslProtocols.Tls12)]
    public async Task A_busy_server_signs_with_the_systems_library_and_is_still_trusted(SslProtocols version)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var signers = Enumerable.Range(0, SystemSigner.HandshakesWorthLoading + 1)
            .Select(_ => SystemSigner.OnceBusy(Genuine.Key));
        Assert.Equal(OperatingSystem.IsLinux(), signers.ToList()[^1] is not null);
        using var tls = new SslStream(new NetworkStream(await Dialer.ConnectAsync(site.Address, default), ownsSocket: true));

        await tls.AuthenticateAsClientAsync(ClientOptions(version));

        Assert.Equal(version, tls.SslProtocol);
        Assert.Equal(ReturnCode.Success, await site.Client().CodeAsync());
    }

    [Theory]
    [MemberData(nameof(Suites))]
    public async Task The_client_speaks_only_AEAD_suites(SslProtocols version, TlsCipherSuite suite, bool isAllowed)
    {
        _ = ServeOnceAsync(Genuine.Certificate, Genuine.Key, version, suite);

        var refusal = await RefusalAsync();

        Assert.Equal(isAllowed ? null : ReturnCode.NetworkError, refusal);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_server_refuses_TLS_before_1_2(byte minor)
    {
        const byte ProtocolVersionAlert = 70;
        const byte HandshakeRecord = 22;
        const byte ClientHello = 1;

        // The version, the random, no session, two cipher suites and no compression.
        byte[] hello = [3, minor, .. new byte[32], 0, 0, 4, 0xC0, 0x09, 0, 0xFF, 1, 0];
        byte[] handshake = [ClientHello, 0, 0, (byte)hello.Length, .. hello];
        byte[] record = [HandshakeRecord, 3, 1, 0, (byte)handshake.Length, .. handshake];
        var server = TlsEngine.Accept(new(_ => new(Genuine)));
        var answer = new byte[100];

        Assert.Throws<AuthenticationException>(() => server.Receive(record, record.Length));
        var answerLength = server.TakeUnsent(answer);

        Assert.Equal(ProtocolVersionAlert, answer[answerLength - 1]);
    }

    [Theory]
    [InlineData("the license key itself")]
    [InlineData("the license key, certified by itself as a server")]
    [InlineData("a second authority")]
    [InlineData("certified by a credential")]
    [InlineData("certified by a namesake")]
    public async Task A_client_refuses_any_chain_but_vendor_and_credential(string shown)
    {
        var key = shown.StartsWith("the license key", StringComparison.Ordinal) ? VendorsKey : PrivateKey.Create();
        var certificate = shown switch
        {
            "the license key itself" => Vendor.Certificate,
            "a second authority" => AuthorityOf(key),
            "certified by a credential" => Certificates.OfServer(key, "", Genuine.Certificate, Genuine.Sign),
            "certified by a namesake" => Certificates.OfServer(key, "", Vendor.Certificate, PrivateKey.Create().Sign),
            _ => Certificates.OfServer(key, ServerCredential.UnitFor(0), Vendor.Certificate, VendorsKey.Sign),
        };
        _ = ServeOnceAsync(certificate, key);
        using var files = new Scratch();
        var credential = KeyFile.Write("server credential", certificate.ToPem(), key.ToPem(), Vendor.Certificate.ToPem());
        files.Write("acme.credential", credential);

        var clientsRefusal = await RefusalAsync();
        var loadFailure = Assert.Throws<LicensingException>(() => ServerCredential.Load(files["acme.credential"]));

        Assert.Equal(ReturnCode.UntrustedServer, clientsRefusal);
        Assert.Equal(ReturnCode.BadKey, loadFailure.Code);
    }

    [Theory]
    [InlineData(SslProtocols.Tls12, "the same", true)]
    [InlineData(SslProtocols.Tls13, "the same", true)]
    [InlineData(SslProtocols.Tls12, "another site's", false)]
    [InlineData(SslProtocols.Tls13, "another site's", false)]
    [InlineData(SslProtocols.Tls12, "none", false)]
    [InlineData(SslProtocols.Tls13, "none", false)]
    public async Task A_HAL_peer_must_show_the_same_credential(SslProtocols version, string shown, bool isAccepted)
    {
        using var tls = new SslStream(new NetworkStream(await Dialer.ConnectAsync(Address, default), ownsSocket: true));
        var engine = TlsEngine.Accept(new(_ => new(Genuine, IsMutual: true)));
        using var server = new TlsStream(await _listener.AcceptSocketAsync(), engine);
        var own = shown == "the same" ? Genuine : NewCredential();
        var options = ClientOptions(version);
        options.ClientCertificateContext = shown == "none" ? null : ContextOf(own.Certificate, own.Key);
        _ = tls.AuthenticateAsClientAsync(options);

        var failure = await Record.ExceptionAsync(() => server.ShakeHandsAsync(default).WaitAsync(Wait.Deadline));

        Assert.Equal(isAccepted ? null : typeof(AuthenticationException), failure?.GetType());
    }

    [Fact]
    public async Task A_try_to_renegotiate_ends_the_connection()
    {
        var opening = RequestConnection.OpenAsync(Address, Vendor, Wait.Deadline, default);
        using var tls = new SslStream(new NetworkStream(await _listener.AcceptSocketAsync(), ownsSocket: true));
        await tls.AuthenticateAsServerAsync(new SslServerAuthenticationOptions
        {
            ServerCertificateContext = ContextOf(Genuine.Certificate, Genuine.Key),
            EnabledSslProtocols = SslProtocols.Tls12,
            AllowRenegotiation = true,
        });
        using var client = await opening;

        _ = tls.NegotiateClientCertificateAsync();

        var reading = client.Stream.ReadAsync(new byte[1]).AsTask();
        await Assert.ThrowsAnyAsync<IOException>(() => reading.WaitAsync(Wait.Deadline));
    }

    [Fact]
    public async Task Megabytes_cross_in_both_directions_at_once()
    {
        var connecting = TlsDialer.ConnectAsync(Address, ClientHandshake.For(Vendor), Wait.Deadline, default);
        using var server = new TlsStream(await _listener.AcceptSocketAsync(), TlsEngine.Accept(new(_ => new(Genuine))));
        await server.ShakeHandsAsync(default);
        using var client = await connecting;
        var sent = new byte[8_000_001];
        var received = new byte[sent.Length];
        new Random(1).NextBytes(sent);
        _ = server.CopyToAsync(server);

        var writing = client.WriteAsync(sent).AsTask();
        var reading = client.ReadExactlyAsync(received).AsTask();
        await Task.WhenAll(writing, reading).WaitAsync(Wait.Deadline);

        Assert.True(sent.SequenceEqual(received));
    }

    public void Dispose() => _listener.Dispose();

    private static ServerCredential NewCredential()
    {
        var key = PrivateKey.Create();
        return new(Certificates.OfServer(key, ServerCredential.UnitFor(0), Vendor.Certificate, VendorsKey.Sign), key, Vendor);
    }

    private static Certificate AuthorityOf(PrivateKey key)
    {
        using var issuer = WithKey(Vendor.Certificate, VendorsKey);
        using var own = WithKey(Certificates.OfVendor("ACME", key.PublicKey, key.Sign), key);
        var request = new CertificateRequest(new X500DistinguishedName("CN=branch"), own.PublicKey, new("SHA256"));
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        var signer = X509SignatureGenerator.CreateForECDsa(issuer.GetECDsaPrivateKey());
        return Certificate.Parse(request.Create(issuer.SubjectName, signer, issuer.NotBefore, issuer.NotAfter, [1]).RawData);
    }

    private static X509Certificate2 WithKey(Certificate certificate, PrivateKey key) =>
        X509Certificate2.CreateFromPem(certificate.ToPem(), key.ToPem());

    private static SslStreamCertificateContext ContextOf(Certificate certificate, PrivateKey key)
    {
        X509Certificate2Collection issuers =
        [
            X509CertificateLoader.LoadCertificate(Genuine.Certificate.RawData),
            X509CertificateLoader.LoadCertificate(Vendor.Certificate.RawData),
        ];
        return SslStreamCertificateContext.Create(WithKey(certificate, key), issuers, offline: true);
    }

    private static SslClientAuthenticationOptions ClientOptions(SslProtocols version) => new()
    {
        TargetHost = "acme",
        EnabledSslProtocols = version,
        AllowTlsResume = false,
        RemoteCertificateValidationCallback = (_, _, _, _) => true,
    };

    private async Task ServeOnceAsync(
        Certificate certificate,
        PrivateKey key,
        SslProtocols version = default,
        TlsCipherSuite? suite = null)
    {
        using var tls = new SslStream(new NetworkStream(await _listener.AcceptSocketAsync(), ownsSocket: true));
        await tls.AuthenticateAsServerAsync(new SslServerAuthenticationOptions
        {
            ServerCertificateContext = ContextOf(certificate, key),
            EnabledSslProtocols = version,
            CipherSuitesPolicy = suite is { } only ? new([only]) : null,
        });
        await tls.CopyToAsync(Stream.Null);
    }

    /// <summary>The code with which our client refuses the listener, or null if it connects.</summary>
    private async Task<ReturnCode?> RefusalAsync()
    {
        var failure = await Record.ExceptionAsync(async () =>
        {
            using var connection = await RequestConnection.OpenAsync(Address, Vendor, Wait.Deadline, default);
        });
        return failure is null ? null : Assert.IsType<ConnectionException>(failure).Error.Code;
    }
}
