using System.Security.Authentication;
using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Server.Tests;

/// <summary>The C library catches no processor fault, so there an exception of those kinds would be a crash.</summary>
public sealed class DamagedHandshakeTests
{
    private static readonly ServerCredential Credential = TestVendor.Acme.Key.IssueCredential();

    [Fact]
    public void A_damaged_certificate_is_refused_without_a_fault()
    {
        var genuine = Credential.Certificate.RawData;
        foreach (var damaged in Damaged(genuine))
        {
            var isCertified = false;
            var failure = Record.Exception(() => isCertified = TestVendor.Acme.Public.Certified(Certificate.Parse(damaged)));

            Assert.False(isCertified, Convert.ToHexString(damaged));
            Assert.True(failure is null or CryptographicException && !IsFault(failure), $"{failure}");
        }
    }

    [Fact]
    public void A_damaged_answer_opens_no_connection_and_is_no_fault()
    {
        var (_, first) = Begin();
        var failures = 0;
        for (var place = 0; place < first.Length - 8; place += Effort.IsLong ? 1 : 3)
        {
            var (client, answer) = Begin();
            answer[place] ^= (byte)(1 << (place % 8));
            var failure = Record.Exception(() => client.Receive(answer, answer.Length));

            Assert.True(failure is null or AuthenticationException && !IsFault(failure), $"{failure}");
            // Nothing protects the version in the header of the first two records, and nothing depends on it.
            failures += client.IsEstablished ? 0 : 1;
        }

        Assert.InRange(failures, ((first.Length - 8) / (Effort.IsLong ? 1 : 3)) - 4, first.Length);
    }

    private static bool IsFault(Exception e) =>
        e is NullReferenceException or DivideByZeroException || (e?.InnerException is { } inner && IsFault(inner));

    private static IEnumerable<byte[]> Damaged(byte[] genuine) =>
        from place in Enumerable.Range(0, genuine.Length)
        from value in new[] { 0, 0x05, 0x30, 0x80, 0xFF, genuine[place] ^ 1 }
        where value != genuine[place]
        select (byte[])[.. genuine[..place], (byte)value, .. genuine[(place + 1)..]];

    private static (TlsEngine Client, byte[] Answer) Begin()
    {
        var client = TlsEngine.Connect(ClientHandshake.For(TestVendor.Acme.Public));
        var server = TlsEngine.Accept(new(_ => new(Credential)));
        var bytes = new byte[4096];
        server.Receive(bytes, client.TakeUnsent(bytes));
        return (client, bytes[..server.TakeUnsent(bytes)]);
    }
}
