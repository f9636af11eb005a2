using Org.BouncyCastle.Crypto.Modes;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;

namespace Seatwarden.Protocol.Tls;

/// <summary>
/// BouncyCastle's cryptography for TLS, except that AES-GCM is given each key once. BouncyCastle gives it again for every record,
/// and setting it up takes longer than encrypting a short message.
/// </summary>
internal sealed class RecordCrypto(SecureRandom random) : BcTlsCrypto(random)
{
    protected override TlsAeadCipher CreateCipher_Aes_Gcm(TlsCryptoParameters cryptoParams, int cipherKeySize, int macSize)
    {
        var encrypting = new KeyedOnce(CreateAeadCipher_Aes_Gcm(), encrypts: true);
        var decrypting = new KeyedOnce(CreateAeadCipher_Aes_Gcm(), encrypts: false);
        return new(cryptoParams, encrypting, decrypting, cipherKeySize, macSize, TlsAeadCipher.AEAD_GCM);
    }

    private sealed class KeyedOnce(IAeadCipher cipher, bool encrypts) : TlsAeadCipherImpl
    {
        // Null once the cipher has it. A cipher that is given no key keeps its last one.
        private KeyParameter? _newKey;

        public void SetKey(byte[] key, int keyOff, int keyLen) => _newKey = new(key, keyOff, keyLen);

#if NET
        public void SetKey(ReadOnlySpan<byte> key) => _newKey = new(key);
#endif

        public void Init(byte[] nonce, int macSize, byte[] additionalData)
        {
            cipher.Init(encrypts, new AeadParameters(_newKey, macSize * 8, nonce, additionalData));
            _newKey = null;
        }

        public int GetOutputSize(int inputLength) => cipher.GetOutputSize(inputLength);

        public int DoFinal(byte[] input, int inputOffset, int inputLength, byte[] output, int outputOffset) =>
            DoFinal(additionalData: [], input, inputOffset, inputLength, output, outputOffset);

        public int DoFinal(byte[] additionalData, byte[] input, int inputOffset, int inputLength, byte[] output, int outputOffset)
        {
            cipher.ProcessAadBytes(additionalData, 0, additionalData.Length);
            var written = cipher.ProcessBytes(input, inputOffset, inputLength, output, outputOffset);

            // A wrong tag throws, and the caller turns that into the alert.
            return written + cipher.DoFinal(output, outputOffset + written);
        }

        public void Reset()
        {
            // Init starts each record afresh.
        }
    }
}
