using System.Text;
using Seatwarden.Licensing.Binary;

namespace Seatwarden.Licensing.Terms;

/// <summary>A feature's name and its directives in normal form. These are what the vendor signs.</summary>
internal sealed class FeatureTerms
{
    private const int KeyDigitsInLine = 62;

    private readonly ILookup<string, string> _values;

    public FeatureTerms(string name, IEnumerable<(string Directive, string Value)> values)
    {
        Name = name;
        _values = values.ToLookup(pair => pair.Directive, pair => pair.Value);
    }

    public string Name { get; }

    public IEnumerable<(string Directive, string Value)> Values =>
        from directive in Directive.All
        from value in All(directive.Name)
        select (directive.Name, value);

    public string? this[string directive] => _values[directive].FirstOrDefault();

    public IEnumerable<string> All(string directive) => _values[directive];

    /// <summary>These terms with all values of one directive replaced.</summary>
    public FeatureTerms With(string directive, params IEnumerable<string> values)
    {
        var others = Values.Where(pair => pair.Directive != directive);
        var normalised = values.Select(value => (directive, Directive.Named(directive).Normalise(value)));
        return new FeatureTerms(Name, others.Concat(normalised));
    }

    /// <summary>
    /// Format 1 of the signed bytes. Every string has its length in front, so no two sets of terms share an encoding,
    /// and the label keeps it apart from anything else that the vendor's key signs.
    /// </summary>
    public byte[] Canonical(byte[] nonce) => BinaryFields.Encode(writer =>
    {
        writer.Write("Seatwarden feature 1");
        writer.WriteBlob(nonce);
        writer.Write(Name.ToUpperInvariant());
        foreach (var directive in Directive.All.OrderBy(directive => directive.Name, StringComparer.Ordinal))
        {
            var values = All(directive.Name)
                .Where(value => value != directive.Default)
                .Select(value => directive.IgnoresCase ? value.ToUpperInvariant() : value);
            foreach (var value in values.Order(StringComparer.Ordinal))
            {
                writer.Write(directive.Name);
                writer.Write(value);
            }
        }
    });

    public string Format(string? key = null)
    {
        var text = new StringBuilder($"FEATURE {Name}\n{{\n");
        foreach (var (directive, value) in Values)
        {
            text.Append("  ").Append(directive).Append(" = ").Append(QuoteIfNeeded(directive, value)).Append('\n');
        }

        if (key is not null)
        {
            var lines = key.Chunk(KeyDigitsInLine).Select(line => new string(line));
            text.Append("  KEY = ").AppendJoin(" \\\n        ", lines).Append('\n');
        }

        return text.Append("}\n").ToString();
    }

    private static string QuoteIfNeeded(string directive, string value)
    {
        var isFreeText = Directive.Named(directive).Default == "";
        var isOneWord = value.Length > 0 && value.All(c => Names.IsNameCharacter(c) || c is '.' or '|' or ',');
        return isOneWord && !isFreeText ? value : $"\"{value.Replace("\"", "\"\"")}\"";
    }
}
