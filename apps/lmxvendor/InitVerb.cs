using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Terms;
using Seatwarden.Vendor.Hardware;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor init</c>: makes a vendor's key pair, in files or on a PKCS#11 token.</summary>
internal static class InitVerb
{
    public static Command Build()
    {
        var name = new Argument<string>("vendor") { Description = "The vendor's name, such as ACME." };
        var directory = new Option<string>("--dir")
        {
            Description = "Where the two files go.",
            HelpName = "dir",
            DefaultValueFactory = _ => ".",
        };
        var encrypt = new Option<bool>("--encrypt")
        {
            Description = "Encrypt the private key with a passphrase. Giving a passphrase implies this.",
        };
        var token = new Option<string>("--key")
        {
            Description = "Make the private key on a PKCS#11 token, or take the one that is there.",
            HelpName = "uri",
        };
        var flags = new KeyFlags();
        var command = new Command("init", "Make a vendor's key pair. An existing key is never overwritten.")
        {
            name,
            directory,
            encrypt,
            token,
            flags.PassphraseFile,
        };
        command.SetAction(result =>
        {
            if (result.GetValue(token) is { } uri)
            {
                var hardware = HardwareKey.IsUri(uri)
                    ? flags.InHardware(uri, result)
                    : throw CommandLine.Misuse("Here --key takes only a PKCS#11 URI. For a file, give --dir.");
                InitToken(hardware, result.GetRequiredValue(name), result.GetRequiredValue(directory));
                return;
            }

            var key = SigningKey.Create(result.GetRequiredValue(name));
            var passphrase = flags.GivenPassphrase(result) ?? (result.GetValue(encrypt) ? AskTwice() : null);
            if (passphrase is "")
            {
                throw CommandLine.Misuse("The passphrase is empty.");
            }

            var (privatePath, publicPath) = key.Save(result.GetRequiredValue(directory), passphrase);
            Console.WriteLine(
                $"Wrote {privatePath}{(passphrase is null ? "" : " (encrypted)")}. Keep it secret, and back it up.");
            Console.WriteLine($"Wrote {publicPath}. Embed it in your application.");
        });
        return command;
    }

    private static void InitToken(HardwareKey key, string vendor, string directory)
    {
        var path = Path.Combine(directory, $"{Names.Vendor(vendor).ToLowerInvariant()}.pub");
        if (File.Exists(path))
        {
            throw new LicensingException(ReturnCode.FileSaveError, $"{path} exists already, and is never overwritten.");
        }

        var made = key.Initialise(vendor, warning => Console.Error.WriteLine($"Warning: {warning}"));
        AtomicFile.Write(path, made.ToString(), overwrite: false);
        Console.WriteLine($"The private key is on the token.\nWrote {path}. Embed it in your application.");
    }

    private static string AskTwice()
    {
        var passphrase = KeyFlags.AskPassphrase("New passphrase: ");
        if (!Console.IsInputRedirected && KeyFlags.AskPassphrase("Once more: ") != passphrase)
        {
            throw CommandLine.Misuse("The two passphrases differ.");
        }

        return passphrase;
    }
}
