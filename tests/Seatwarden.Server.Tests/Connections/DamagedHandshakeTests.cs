using System.Security.Authentication;
using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Server.Tests;

/// <summary>
/// A damaged handshake must not cause a null reference or a division by zero. The C library catches no processor fault, so
/// there either would crash the application.
/// </summary>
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
            Assert.True(failure is null or CryptographicException, $"{failure}");
            Assert.False(IsFault(failure), $"{failure}");
        }
    }

    [Fact]
    public void A_damaged_answer_opens_no_connection_and_is_no_fault()
    {
        var answerLength = Begin().Answer.Length;
        var bytesToDamage = answerLength - 8;
        var stride = Effort.IsLong ? 1 : 3;
        var refused = 0;
        for (var offset = 0; offset < bytesToDamage; offset += stride)
        {
            var (client, answer) = Begin();
            answer[offset] ^= (byte)(1 << (offset % 8));

            var failure = Record.Exception(() => client.Receive(answer, answer.Length));

            Assert.True(failure is null or AuthenticationException, $"{failure}");
            Assert.False(IsFault(failure), $"{failure}");
            if (!client.IsEstablished)
            {
                refused++;
            }
        }

        // Nothing protects the version in the header of the first two records, and nothing depends on it.
        const int UnprotectedBytes = 4;
        Assert.InRange(refused, (bytesToDamage / stride) - UnprotectedBytes, answerLength);
    }

    private static bool IsFault(Exception e) =>
        e is NullReferenceException or DivideByZeroException || (e?.InnerException is { } inner && IsFault(inner));

    private static IEnumerable<byte[]> Damaged(byte[] genuine) =>
        from offset in Enumerable.Range(0, genuine.Length)
        from value in new[] { 0, 0x05, 0x30, 0x80, 0xFF, genuine[offset] ^ 1 }
        where value != genuine[offset]
        select (byte[])[.. genuine[..offset], (byte)value, .. genuine[(offset + 1)..]];

    private static (TlsEngine Client, byte[] Answer) Begin()
    {
        var client = TlsEngine.Connect(ClientHandshake.For(TestVendor.Acme.Public));
        var server = TlsEngine.Accept(new(_ => new(Credential)));
        var bytes = new byte[4096];
        server.Receive(bytes, client.TakeUnsent(bytes));
        return (client, bytes[..server.TakeUnsent(bytes)]);
    }
}
