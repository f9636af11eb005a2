using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Asn1.X9;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Signers;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Issuing.Keys;

/// <summary>Lets BouncyCastle sign a certificate with a key that it cannot see.</summary>
internal sealed class CertificateSigner(Signer sign) : ISignatureFactory
{
    public object AlgorithmDetails { get; } = new AlgorithmIdentifier(X9ObjectIdentifiers.ECDsaWithSha256);

    public IStreamCalculator<IBlockResult> CreateCalculator() => new Calculator(sign, new MemoryStream());

    private sealed class Calculator(Signer sign, MemoryStream content) : IStreamCalculator<IBlockResult>
    {
        public Stream Stream => content;

        public IBlockResult GetResult()
        {
            var numbers = PlainDsaEncoding.Instance.Decode(P256.Curve.N, sign(content.ToArray()));
            return new SimpleBlockResult(StandardDsaEncoding.Instance.Encode(P256.Curve.N, numbers[0], numbers[1]));
        }
    }
}
