using System.Globalization;
using System.Security;
using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Status;

/// <summary>An XML element that is written one tag a line, without indents or a space before <c>/&gt;</c>.</summary>
internal sealed partial class LineXml(string name)
{
    private readonly List<(string Name, string Escaped)> _attributes = [];
    private IEnumerable<LineXml>? _children;

    /// <summary>A null value is written as an empty one.</summary>
    public LineXml With(string attribute, object? value)
    {
        _attributes.Add((attribute, Escape(value)));
        return this;
    }

    /// <summary>
    /// Adds an attribute whose text comes from a client. Keywords in it, such as FEATURE, are disguised with character
    /// references. An XML parser reads the same text, but a script that searches for those keywords is not misled.
    /// </summary>
    public LineXml WithText(string attribute, string text)
    {
        _attributes.Add((attribute, OurWords().Replace(Escape(text), first => $"&#{(int)first.Value[0]};")));
        return this;
    }

    /// <summary>Sets the children. The element then has a closing tag, even if there are none.</summary>
    public LineXml Containing(IEnumerable<LineXml> children)
    {
        _children = children;
        return this;
    }

    public void WriteTo(StringBuilder xml)
    {
        xml.Append('<').Append(name);
        foreach (var attribute in _attributes)
        {
            xml.Append(' ').Append(attribute.Name).Append("=\"").Append(attribute.Escaped).Append('"');
        }

        if (_children is null)
        {
            xml.Append("/>\n");
            return;
        }

        xml.Append(">\n");
        foreach (var child in _children)
        {
            child.WriteTo(xml);
        }

        xml.Append("</").Append(name).Append(">\n");
    }

    private static string Escape(object? value)
    {
        var text = Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";
        var lines = text.Split('\n').Select(line => SecurityElement.Escape(UserText.OneLine(line)));
        return string.Join("&#10;", lines);
    }

    // Matches one character of each keyword, since escaping one is enough to hide it from a search.
    [GeneratedRegex("F(?=EATURE)|_(?=LICENSES)|L(?=ICENSE_PATH)|U(?=SER )|=|(?<=-)-")]
    private static partial Regex OurWords();
}
