using System.Text;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Agreement.Srp;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Utilities;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Protocol.Trust;

/// <summary>
/// The administrator's login, by SRP-6a. Each end proves that it knows the password, and one that does not learns only that its
/// one guess was wrong. SRP's identity is the TLS channel binding, so a login that is relayed to another connection fails.
/// </summary>
internal static class AdminLogin
{
    /// <summary>
    /// The secret's length from RFC 5054. BouncyCastle would use the group's length, which is twelve times as slow.
    /// </summary>
    private const int SecretBits = 256;

    private static Srp6GroupParameters Group => Srp6StandardGroups.rfc5054_3072;

    private static SecureRandom Random => TlsPolicy.Crypto.SecureRandom;

    private static BigInteger NewSecret() => new BigInteger(SecretBits, Random).SetBit(SecretBits);

    private static BigInteger NumberIn(byte[] bytes) => bytes.Length <= Group.N.BitLength / 8
        ? new(sign: 1, bytes)
        : throw new InvalidDataException("A number of the login is too long.");

    private static byte[] BytesOf(BigInteger number) => BigIntegers.AsUnsignedByteArray(number);

    public sealed class Client(string password, byte[] channelBinding) : Srp6Client
    {
        /// <exception cref="InvalidDataException">The challenge is invalid.</exception>
        public Message.LoginProof Answer(Message.LoginChallenge challenge)
        {
            Init(Group, new Sha256Digest(), Random);
            var own = GenerateClientCredentials(challenge.Salt, channelBinding, Encoding.UTF8.GetBytes(password));
            try
            {
                CalculateSecret(NumberIn(challenge.PublicKey));
            }
            catch (CryptoException e)
            {
                throw new InvalidDataException(e.Message);
            }

            return new(BytesOf(own), BytesOf(CalculateClientEvidenceMessage()));
        }

        public bool Believes(Message.LoggedIn answer) => VerifyServerEvidenceMessage(NumberIn(answer.Evidence));

        protected override BigInteger SelectPrivateValue() => NewSecret();
    }

    /// <summary>The server's side of one login. Use it for only one proof, so that each guess needs a new challenge.</summary>
    public sealed class Server : Srp6Server
    {
        public Server(string password, byte[] channelBinding)
        {
            var salt = SecureRandom.GetNextBytes(Random, 16);
            var generator = new Srp6VerifierGenerator();
            generator.Init(Group, new Sha256Digest());
            var verifier = generator.GenerateVerifier(salt, channelBinding, Encoding.UTF8.GetBytes(password));
            Init(Group, verifier, new Sha256Digest(), Random);
            Challenge = new(salt, BytesOf(GenerateServerCredentials()));
        }

        public Message.LoginChallenge Challenge { get; }

        /// <returns>The server's own proof, or null if the client does not know the password.</returns>
        public Message.LoggedIn? Check(Message.LoginProof proof)
        {
            try
            {
                CalculateSecret(NumberIn(proof.PublicKey));
                var isRight = VerifyClientEvidenceMessage(NumberIn(proof.Evidence));
                return isRight ? new(BytesOf(CalculateServerEvidenceMessage())) : null;
            }
            catch (CryptoException)
            {
                return null;
            }
        }

        protected override BigInteger SelectPrivateValue() => NewSecret();
    }
}
